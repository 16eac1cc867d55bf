#define BOOST_TEST_MODULE navereg
#ifdef BOOST_UNIT_TEST_FRAMEWORK_DYN_LINK
#include <boost/test/unit_test.hpp>
#else
#include <boost/test/included/unit_test.hpp>
#endif
