#include "lab/generate/payload.hpp"

namespace lte_relay::generating {

Payload pn9_payload() {
  static const auto sequence = [] {
    constexpr unsigned period = 511;
    auto bytes = std::make_shared<std::vector<Byte>>(period);
    unsigned stages = period;  // The ninth is the highest bit.
    for (unsigned i = 0; i < 8 * period; ++i) {
      const unsigned ninth = stages >> 8 & 1;
      (*bytes)[i / 8] |= ninth << (7 - i % 8);
      stages = stages << 1 | (ninth ^ (stages >> 4 & 1));
    }
    return bytes;
  }();
  return {sequence};
}

void PayloadReader::fill(const Payload& payload, std::span<Byte> block) {
  if (payload.bytes) {
    std::size_t& place = places_[payload];
    for (Byte& byte : block) byte = (*payload.bytes)[place++ % payload.bytes->size()];
    return;
  }
  std::mt19937_64& random = generators_.try_emplace(payload.seed, payload.seed).first->second;
  for (Byte& byte : block) byte = static_cast<Byte>(random());
}

}  // namespace lte_relay::generating
