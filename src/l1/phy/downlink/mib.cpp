#include "l1/phy/downlink/mib.hpp"

#include <algorithm>

namespace lte_relay::phy {

std::array<Bit, mib_bits> pack_mib(const Mib& mib) {
  std::array<Bit, mib_bits> bits{};
  int at = 0;
  const auto put = [&](int value, int width) {
    while (width-- > 0) bits[at++] = (value >> width) & 1;
  };
  put(std::ranges::find(standard_widths, mib.prb) - standard_widths.begin(), 3);
  put(mib.phich.extended_duration ? 1 : 0, 1);
  put(static_cast<int>(mib.phich.resource), 2);
  put(mib.sfn / 4, 8);
  return bits;
}

std::optional<Mib> unpack_mib(std::span<const Bit, mib_bits> bits) {
  int at = 0;
  const auto take = [&](int width) {
    int value = 0;
    while (width-- > 0) value = 2 * value + bits[at++];
    return value;
  };
  const int width = take(3);
  if (width >= std::ssize(standard_widths)) return std::nullopt;
  Mib mib;
  mib.prb = standard_widths[width];
  mib.phich.extended_duration = take(1) != 0;
  mib.phich.resource = static_cast<PhichConfig::Resource>(take(2));
  mib.sfn = 4 * take(8);
  return mib;
}

}  // namespace lte_relay::phy
