#include "l2/mac/pdu.hpp"

#include <algorithm>
#include <array>

namespace lte_relay::mac {
namespace {

constexpr Byte more_subheaders = 0x20;

// TS 36.321 Table 6.1.3.1-1: the upper end of each level. The last level is open.
constexpr std::array<int, 64> buffer_levels = {
    0,     10,    12,    14,    17,    19,    22,    26,    31,    36,    42,    49,    57,     67,     78,     91,
    107,   125,   146,   171,   200,   234,   274,   321,   376,   440,   515,   603,   706,    826,    967,    1132,
    1326,  1552,  1817,  2127,  2490,  2915,  3413,  3995,  4677,  5476,  6411,  7505,  8787,   10287,  12043,  14099,
    16507, 19325, 22624, 26487, 31009, 36304, 42502, 49759, 58255, 68201, 79846, 93479, 109439, 128125, 150000, 300000};

std::optional<int> control_element_size(int id, Direction direction) {
  if (id == lcid::padding) return 0;
  // Downlink: activation, contention resolution, timing advance, DRX. Uplink: headroom, C-RNTI, the three reports.
  constexpr std::array downlink_from_27 = {1, 6, 1, 0};
  constexpr std::array uplink_from_26 = {1, 2, 1, 1, 3};
  if (direction == Direction::downlink) return id >= 27 ? std::optional(downlink_from_27[id - 27]) : std::nullopt;
  return id >= 26 ? std::optional(uplink_from_26[id - 26]) : std::nullopt;
}

int length_field_size(const Element& element) {
  return element.lcid > lcid::last_channel ? 0 : element.data.size() < 128 ? 1 : 2;
}

}  // namespace

std::optional<Elements> read_pdu(std::span<const Byte> pdu, Direction direction) {
  constexpr int the_rest = -1;
  Elements elements;
  BoundedVector<int, Elements::static_capacity> sizes;
  std::size_t at = 0;
  for (bool more = true; more;) {
    if (at >= pdu.size() || elements.size() == Elements::static_capacity) return std::nullopt;
    more = (pdu[at] & more_subheaders) != 0;
    const int id = pdu[at++] & 0x1f;
    std::optional<int> size = the_rest;
    if (id > lcid::last_channel) {
      size = control_element_size(id, direction);
    } else if (more) {
      if (at + 2 > pdu.size()) return std::nullopt;
      const bool long_length = (pdu[at] & 0x80) != 0;
      size = pdu[at++] & 0x7f;
      if (long_length) size = *size << 8 | pdu[at++];
    }
    if (!size) return std::nullopt;
    if (id == lcid::padding) continue;
    elements.push_back({.lcid = id});
    sizes.push_back(*size);
  }
  for (std::size_t i = 0; i < elements.size(); ++i) {
    const std::size_t size = sizes[i] == the_rest ? pdu.size() - at : sizes[i];
    if (at + size > pdu.size()) return std::nullopt;
    elements[i].data = pdu.subspan(at, size);
    at += size;
  }
  return elements;
}

int PduWriter::room() const {
  return elements_.size() + 1 >= Elements::static_capacity ? -1 : static_cast<int>(block_.size()) - used_ - 1;
}

bool PduWriter::add(int lcid, std::span<const Byte> data) {
  if (std::ssize(data) > room()) return false;
  elements_.push_back({lcid, data});
  used_ += 1 + length_field_size(elements_.back()) + static_cast<int>(data.size());
  return true;
}

void PduWriter::finish() {
  // The last subheader has no length. One or two spare bytes become padding subheaders in front, and more than two a
  // padding subheader at the end.
  const int spare =
      static_cast<int>(block_.size()) - used_ + (elements_.empty() ? 0 : length_field_size(elements_.back()));
  const bool padded_at_end = spare > 2 || elements_.empty();
  auto out = block_.begin();
  if (!padded_at_end) out = std::fill_n(out, spare, more_subheaders | lcid::padding);
  for (const Element& element : elements_) {
    const bool last = &element == &elements_.back() && !padded_at_end;
    *out++ = (last ? 0 : more_subheaders) | element.lcid;
    const int length_bytes = last ? 0 : length_field_size(element);
    if (length_bytes == 2) *out++ = 0x80 | element.data.size() >> 8;
    if (length_bytes > 0) *out++ = element.data.size() & 0xff;
  }
  if (padded_at_end) *out++ = lcid::padding;
  for (const Element& element : elements_) out = std::ranges::copy(element.data, out).out;
  std::fill(out, block_.end(), 0);
}

void write_timing_command(int steps, std::span<Byte> block) {
  const std::array command = {static_cast<Byte>(steps + 31)};
  PduWriter pdu(block);
  pdu.add(lcid::timing_advance, command);
  pdu.finish();
}

std::optional<int> read_timing_command(std::span<const Byte> pdu) {
  const std::optional<Elements> elements = read_pdu(pdu, Direction::downlink);
  if (!elements) return std::nullopt;
  const auto command = std::ranges::find(*elements, lcid::timing_advance, &Element::lcid);
  return command == elements->end() ? std::nullopt : std::optional((command->data[0] & 63) - 31);
}

Byte headroom_report(double headroom_db) { return static_cast<Byte>(std::clamp(headroom_db + 23, 0.0, 63.0)); }

Byte short_buffer_report(int bytes) {
  return std::lower_bound(buffer_levels.begin(), buffer_levels.end() - 1, bytes) - buffer_levels.begin();
}

std::optional<int> read_buffer_report(const Element& element) {
  if (element.lcid == lcid::short_bsr || element.lcid == lcid::truncated_bsr)
    return buffer_levels[element.data[0] & 63];
  if (element.lcid != lcid::long_bsr) return std::nullopt;
  const int levels = element.data[0] << 16 | element.data[1] << 8 | element.data[2];
  int bytes = 0;
  for (int group = 0; group < 4; ++group) bytes += buffer_levels[levels >> 6 * group & 63];
  return bytes;
}

}  // namespace lte_relay::mac
