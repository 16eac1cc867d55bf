#include <boost/test/unit_test.hpp>

#include "fuzz/targets.hpp"
#include "support/scratch.hpp"

namespace navereg::testing {

BOOST_AUTO_TEST_CASE(fuzzing_seeds_and_findings_are_read_or_refused) {
  for (const auto& [folder, target] :
       {std::pair{"tables", &fuzz::table}, {"models", &fuzz::model}}) {
    std::size_t accepted = 0;
    for (const auto& file : std::filesystem::directory_iterator(
             std::string(NAVEREG_SOURCE_DIR "/tests/io/fuzz/") + folder)) {
      const std::string bytes = read_file(file.path());
      for (std::size_t size = 0; size <= bytes.size(); ++size) {
        BOOST_TEST_CHECKPOINT(file.path() << ", cut to " << size);
        accepted += target(bytes.substr(0, size)) ? 1 : 0;
      }
    }
    BOOST_TEST(accepted > 0);
  }
}

}  // namespace navereg::testing
