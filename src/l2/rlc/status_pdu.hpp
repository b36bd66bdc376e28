// The STATUS PDU (TS 36.322 6.2.1.6).
#pragma once

#include <optional>
#include <span>

#include "l2/rlc/pdu.hpp"

namespace lte_relay::rlc {

/// The bytes of a PDU's data field from `begin` up to, but not including, `end`. The default is all of them.
struct ByteRange {
  int begin = 0;
  int end = end_of_pdu + 1;

  bool operator==(const ByteRange&) const = default;
};

struct Nack {
  int sn = 0;
  ByteRange missing;

  bool operator==(const Nack&) const = default;
};

inline constexpr int status_header_bits = 15;  ///< D/C, CPT, ACK_SN and E1.

/// NACK_SN, E1 and E2, and then SOstart and SOend unless the whole PDU is missing.
constexpr int nack_bits(ByteRange missing) { return missing == ByteRange{} ? 12 : 12 + 2 * 15; }

/// A view of a well-formed STATUS PDU, which gives its NACKs in turn.
class StatusReader {
 public:
  /// Nothing if it is another kind of control PDU, is cut short, or has a range that ends before it begins.
  [[nodiscard]] static std::optional<StatusReader> read(std::span<const Byte> pdu);

  [[nodiscard]] int ack_sn() const { return ack_sn_; }
  std::optional<Nack> next();

 private:
  explicit StatusReader(std::span<const Byte> pdu) : pdu_(pdu) {}
  int take(int bits);  // Zeros follow the end.

  std::span<const Byte> pdu_;
  int position_ = 0;
  int ack_sn_ = 0;
  bool more_ = false;
};

class StatusWriter {
 public:
  /// `room` has at least the two bytes of the header.
  explicit StatusWriter(std::span<Byte> room);

  [[nodiscard]] int free_bits() const { return 8 * static_cast<int>(room_.size()) - position_; }

  /// It must fit.
  void add(const Nack& nack);

  /// Returns the size of the PDU.
  int finish(int ack_sn);

 private:
  void put(int position, int bits, int value);
  void append(int bits, int value);

  std::span<Byte> room_;
  int position_ = 0;
  int last_e1_ = status_header_bits - 1;  // The bit that says whether another NACK follows.
};

}  // namespace lte_relay::rlc
