#include "l3/rrc/uper.hpp"

#include <bit>

namespace lte_relay::rrc {

std::uint64_t Uper::bits(std::uint64_t value, int count) {
  if (!reading_) {
    for (int i = count - 1; i >= 0; --i, ++position_) {
      if (position_ % 8 == 0) out_.push_back(0);
      out_.back() |= ((value >> i) & 1) << (7 - position_ % 8);
    }
    return value;
  }
  require(position_ + count <= 8 * in_.size());
  std::uint64_t found = 0;
  for (int i = 0; ok_ && i < count; ++i, ++position_) {
    found = found << 1 | ((in_[position_ / 8] >> (7 - position_ % 8)) & 1);
  }
  return found;
}

int Uper::integer(int value, int lowest, int highest) {
  const int width = std::bit_width(static_cast<unsigned>(highest - lowest));
  const int found = lowest + static_cast<int>(bits(value - lowest, width));
  require(lowest <= found && found <= highest);
  return ok_ ? found : lowest;
}

int Uper::small_number(int value) {
  require(!flag(false));
  return integer(value, 0, 63);
}

void Uper::open_type(const std::function<void(Uper&)>& describe) {
  Uper written;
  if (!reading_) describe(written);
  std::vector<Byte> content = written.out_;

  const bool long_form = flag(content.size() > 127);
  if (long_form) require(!flag(false));
  content.resize(bits(content.size(), long_form ? 14 : 7));
  for (Byte& byte : content) byte = bits(byte, 8);

  Uper read(content);
  if (reading_ && ok_) describe(read);
  require(written.ok_ && read.ok_);
}

void Uper::skip_extensions(bool extended) {
  if (!extended) return;
  const int present = std::popcount(bits(0, small_number(0) + 1));
  for (int i = 0; i < present; ++i) open_type([](Uper&) {});
}

}  // namespace lte_relay::rrc
