// CRC, tail-biting code and rate matching: the coding of the BCH (TS 36.212 5.3.1), of DCI (5.3.3) and, with the
// 8-bit CRC, of long CQI reports (5.2.2.6.4).
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "core/types.hpp"
#include "l1/coding/crc.hpp"

namespace lte_relay::coding {

inline constexpr int max_control_payload = 128;  ///< Bits, without the CRC.

class ControlEncoder {
 public:
  explicit ControlEncoder(Crc crc = Crc::crc16) : crc_(crc) {}

  /// Fills `coded`, whatever its size. `mask` is added to the CRC: an RNTI, or the BCH's antenna mask.
  void encode(std::span<const Bit> payload, std::uint16_t mask, std::span<Bit> coded) const;

 private:
  Crc crc_;
};

class ControlDecoder {
 public:
  explicit ControlDecoder(Crc crc = Crc::crc16) : crc_(crc) {}

  /// Fills `payload`, whose size selects the code, and returns the mask under which its CRC holds, so that one decode
  /// serves every RNTI. Returns nothing if too few soft bits are known to tell the payload, as in silence, or if
  /// they plainly hold no word of this size.
  /// `soft_bits` begin at the first coded bit and may have any scale; give zeros for those that were not heard.
  [[nodiscard]] std::optional<std::uint16_t> decode(std::span<const Llr> soft_bits, std::span<Bit> payload) const;

  /// How well the soft bits bear out a decoded word: their sum with the signs of its coded bits, over the sum of their
  /// magnitudes. It is 1 when every sign agrees, and near 0 for an unrelated word or for silence.
  [[nodiscard]] float agreement(std::span<const Llr> soft_bits, std::span<const Bit> payload, std::uint16_t mask) const;

 private:
  Crc crc_;
};

}  // namespace lte_relay::coding
