// The formats of UMD and AMD PDUs and of AMD PDU segments (TS 36.322 6.2.1.3 to 6.2.1.5).
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "core/types.hpp"

namespace lte_relay::rlc {

/// AM_Window_Size, and UM_Window_Size with 10-bit numbers (TS 36.322 7.2). There are twice as many numbers.
inline constexpr int window_size = 512;

/// The value of SOend that means "to the end of the PDU" (6.2.2.19). No data field is longer.
inline constexpr int end_of_pdu = 0x7fff;

enum class Format { um5, um10, am, am_segment };

constexpr int fixed_header_bytes(Format format) {
  return format == Format::um5 ? 1 : format == Format::am_segment ? 4 : 2;
}

/// The extension part of a header: 12 bits for each length indicator, padded to whole bytes.
constexpr int extension_bytes(int length_indicators) { return (3 * length_indicators + 1) / 2; }

/// A data field element: an SDU, or a segment of one.
struct Element {
  std::span<const Byte> bytes;
  int offset = 0;  ///< In the data field of the original PDU.
  bool starts_sdu = false;
  bool ends_sdu = false;

  [[nodiscard]] int size() const { return static_cast<int>(bytes.size()); }
  [[nodiscard]] int end() const { return offset + size(); }

  /// The part between two offsets, which must lie within it.
  [[nodiscard]] Element slice(int from, int to) const {
    return {bytes.subspan(from - offset, to - from), from, starts_sdu && from == offset, ends_sdu && to == end()};
  }
};

/// A view of a well-formed PDU.
struct DataPdu {
  int sn = 0;
  bool poll = false;
  bool starts_sdu = false;  ///< The framing info, inverted.
  bool ends_sdu = false;
  int offset = 0;    ///< SO, and 0 in a whole PDU.
  bool last = true;  ///< LSF, and true in a whole PDU.
  int elements = 1;
  std::span<const Byte> extension;
  std::span<const Byte> data;

  [[nodiscard]] int end() const { return offset + static_cast<int>(data.size()); }

  /// The element after `previous`, which is number `index - 1`.
  [[nodiscard]] Element element(int index, const Element& previous) const;

  template <typename Visit>
  void for_each_element(Visit visit) const {
    Element current{.offset = offset};
    for (int i = 0; i < elements; ++i) visit(current = element(i, current));
  }
};

/// Whether a PDU of an AM entity, which is not empty, is a data PDU or a control PDU (the D/C field).
[[nodiscard]] bool is_data_pdu(std::span<const Byte> pdu);

/// Nothing if the header is cut short, has a reserved value, or leaves an element no byte (5.5.1). `Format::am` reads
/// segments too.
[[nodiscard]] std::optional<DataPdu> read_data_pdu(std::span<const Byte> pdu, Format format);

/// Sets the P field of an AMD PDU or segment.
void set_poll(std::span<Byte> pdu);

/// Builds one PDU from consecutive elements.
class PduWriter {
 public:
  PduWriter(Format format, std::span<Byte> room);

  /// How many bytes one more element may have. It may be negative.
  [[nodiscard]] int space() const;

  void add(const Element& element);

  [[nodiscard]] int data_bytes() const { return data_bytes_; }
  [[nodiscard]] int sdus_ended() const { return elements_ - (ends_sdu_ || elements_ == 0 ? 0 : 1); }

  /// Writes the header, with `sn` modulo its field. Returns the size of the PDU, or 0 if nothing was added.
  int finish(std::int64_t sn, bool last_segment = false);

 private:
  static constexpr int most_elements = 1024;  // More than the largest PDU has of the smallest IP packets.

  Format format_;
  std::span<Byte> room_;
  int elements_ = 0;
  int data_bytes_ = 0;
  int offset_ = 0;
  bool starts_sdu_ = false;
  bool ends_sdu_ = false;
  std::array<std::uint16_t, most_elements> lengths_;
};

}  // namespace lte_relay::rlc
