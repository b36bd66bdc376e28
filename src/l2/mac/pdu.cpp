#include "l2/mac/pdu.hpp"

#include <algorithm>
#include <array>
#include <cassert>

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

int buffer_level(int bytes) {
  return static_cast<int>(std::lower_bound(buffer_levels.begin(), buffer_levels.end() - 1, bytes) -
                          buffer_levels.begin());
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

int overhead_bytes(std::span<const Byte> pdu, Direction direction) {
  const std::optional<Elements> elements = read_pdu(pdu, direction);
  if (!elements) return 0;
  std::size_t overhead = pdu.size();
  for (const Element& element : *elements) overhead -= element.lcid <= lcid::last_channel ? element.data.size() : 0;
  return static_cast<int>(overhead);
}

// Two subheaders are kept back, for add_in_front() and for padding.
int PduWriter::room() const {
  if (subheaders_.size() + 2 >= Elements::static_capacity) return -1;
  return static_cast<int>(block_.size()) - header_bytes_ - payload_bytes_ - 1;
}

// The last subheader has no length.
int PduWriter::spare() const {
  return static_cast<int>(block_.size()) - header_bytes_ - payload_bytes_ +
         (subheaders_.empty() ? 0 : subheaders_.back().length_field_bytes());
}

bool PduWriter::add(int lcid, std::span<const Byte> data) {
  if (std::ssize(data) > room()) return false;
  std::ranges::copy(data, block_.begin() + payload_bytes_);
  add_written(lcid, static_cast<int>(data.size()));
  return true;
}

void PduWriter::add_written(int lcid, int size) {
  assert(size <= room());
  subheaders_.push_back({lcid, size});
  header_bytes_ += 1 + subheaders_.back().length_field_bytes();
  payload_bytes_ += size;
}

void PduWriter::add_in_front(int lcid, std::span<const Byte> data) {
  const auto size = static_cast<int>(data.size());
  assert(1 + size <= spare());
  std::shift_right(block_.begin(), block_.begin() + payload_bytes_ + size, size);
  std::ranges::copy(data, block_.begin());
  subheaders_.insert(subheaders_.begin(), {lcid, size});
  ++header_bytes_;
  payload_bytes_ += size;
}

// One or two spare bytes become padding subheaders in front, and more than two a padding subheader at the end.
void PduWriter::finish() {
  const bool padded_at_end = spare() > 2 || subheaders_.empty();
  const int header_bytes = padded_at_end ? header_bytes_ + 1 : static_cast<int>(block_.size()) - payload_bytes_;
  const auto end = block_.begin() + header_bytes + payload_bytes_;
  std::shift_right(block_.begin(), end, header_bytes);
  std::fill(end, block_.end(), 0);

  auto out = block_.begin();
  if (!padded_at_end) out = std::fill_n(out, spare(), more_subheaders | lcid::padding);
  for (const Subheader& subheader : subheaders_) {
    const bool last = &subheader == &subheaders_.back() && !padded_at_end;
    *out++ = (last ? 0 : more_subheaders) | subheader.lcid;
    const int length_bytes = last ? 0 : subheader.length_field_bytes();
    if (length_bytes == 2) *out++ = 0x80 | subheader.size >> 8;
    if (length_bytes > 0) *out++ = subheader.size & 0xff;
  }
  if (padded_at_end) *out = lcid::padding;
}

Byte headroom_report(double headroom_db) { return static_cast<Byte>(std::clamp(headroom_db + 23, 0.0, 63.0)); }

Byte short_buffer_report(int bytes, int group) { return static_cast<Byte>(group << 6 | buffer_level(bytes)); }

std::array<Byte, 3> long_buffer_report(const GroupBytes& bytes) {
  int levels = 0;
  for (const int group_bytes : bytes) levels = levels << 6 | buffer_level(group_bytes);
  return {static_cast<Byte>(levels >> 16), static_cast<Byte>(levels >> 8), static_cast<Byte>(levels)};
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
