#include "l3/nas/formats.hpp"

namespace lte_relay::nas {

// An identifier tells the format of all but the longer TV elements (TS 24.007 11.2.4).
void MessageReader::optional_part(std::initializer_list<FixedLength> fixed) {
  OctetReader rest(in_.rest());
  while (!rest.empty()) {
    const std::span<const Byte> first = rest.take(1);
    const Byte iei = first[0];
    const int high = iei >> 4;
    if (high == 0) return in_.fail();  // "Comprehension required", and no message has such an element.
    if (high >= 8) {
      optional_.push_back({static_cast<Byte>(high << 4), first});
      continue;
    }
    const auto* known = std::ranges::find(fixed, iei, &FixedLength::iei);
    const std::span<const Byte> value =
        rest.take(known != fixed.end() ? known->octets - 1 : rest.number(high == 7 ? 2 : 1));
    if (!rest.failed()) optional_.push_back({iei, value});
  }
}

const MessageReader::Element* MessageReader::find(Byte iei) const {
  const auto found = std::ranges::find(optional_, iei, &Element::iei);
  return found == optional_.end() ? nullptr : &*found;
}

}  // namespace lte_relay::nas
