// Where libFuzzer enters the one target that scripts/fuzz links.
#include "fuzz/target.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace lte_relay::fuzz;
  Target::all().front()->parse(Input({data, size}));
  return 0;
}
