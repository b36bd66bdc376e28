// The bytes of transport blocks.
#pragma once

#include <map>
#include <memory>
#include <random>
#include <span>
#include <vector>

#include "core/types.hpp"

namespace lte_relay::generating {

/// Bytes that repeat without end, or random ones.
struct Payload {
  std::shared_ptr<const std::vector<Byte>> bytes;
  std::uint64_t seed = 0;  ///< Without `bytes`.
  auto operator<=>(const Payload&) const = default;
};

/// The 511-bit sequence of x^9 + x^5 + 1 from nine ones (ITU-T O.150 5.1), eight times over.
[[nodiscard]] Payload pn9_payload();

/// Each payload goes on where the last block that took from it ended.
class PayloadReader {
 public:
  void fill(const Payload& payload, std::span<Byte> block);

 private:
  std::map<Payload, std::size_t> places_;
  std::map<std::uint64_t, std::mt19937_64> generators_;
};

}  // namespace lte_relay::generating
