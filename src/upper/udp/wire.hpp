// The datagrams of the UDP interface, as docs/udp-interface.md gives them. No number here may ever change.
#pragma once

#include <array>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "core/time.hpp"
#include "core/types.hpp"

namespace lte_relay::udp {

inline constexpr Byte version = 1;
inline constexpr std::array<Byte, 4> datagram_header = {'L', 'T', 'E', version};
inline constexpr int max_datagram_bytes = 65'507;

enum class Type : Byte {
  // From the node.
  welcome = 1,
  error = 2,
  accepted = 3,
  cell = 4,
  stopped = 5,
  tick = 6,
  grant = 7,
  received = 8,
  harq = 9,
  rach = 10,
  sr = 11,
  csi = 12,
  lost = 13,
  connected = 14,

  // From the client.
  hello = 128,
  done = 129,
  block = 130,
  backlog = 131,
  settings = 132,
  switch_settings = 133,
  release = 134,
  sib = 135,
  access = 136,
  advance = 137,
  start_cell = 138,
};

enum class Side { donor = 1, access = 2, backhaul = 3, ue = 4 };
enum class Fault { malformed = 1, wrong_version = 2, unknown_type = 3, bad_value = 4, not_now = 5, late = 6 };
enum class HarqResult { nack = 0, ack = 1, given_up = 2 };
enum class Direction { downlink = 0, uplink = 1 };

/// 10 SFN + subframe.
constexpr int number_of(Subframe subframe) { return 10 * subframe.sfn() + subframe.index(); }

/// A view into a datagram.
struct Message {
  Type type = Type::error;
  std::span<const Byte> fields;
  std::span<const Byte> data;

  /// A field that the sender left out is 0, so that a later release can append some.
  [[nodiscard]] int field(std::size_t index) const;
  [[nodiscard]] std::string_view text() const;
};

/// Takes the first message off `rest`. Nothing if it is cut short.
std::optional<Message> take_message(std::span<const Byte>& rest);

constexpr std::size_t message_size(std::size_t fields, std::size_t data_bytes) { return 4 + 4 * fields + data_bytes; }

/// Appends a message, and before it the header if the datagram is empty.
void add_message(Type type, std::initializer_list<int> fields, std::span<const Byte> data, std::vector<Byte>& datagram);

std::span<const Byte> bytes_of(std::string_view text);

}  // namespace lte_relay::udp
