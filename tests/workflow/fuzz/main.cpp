#include "targets.hpp"

#ifndef NAVEREG_FUZZ_TARGET
#define NAVEREG_FUZZ_TARGET table
#endif

// The build names the target: table, formula or model.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  navereg::testing::fuzz::NAVEREG_FUZZ_TARGET(std::string(data, data + size));
  return 0;
}
