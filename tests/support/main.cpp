#define BOOST_TEST_MODULE navereg
#include <boost/test/unit_test.hpp>
