// MAC PDUs of the shared channels (TS 36.321 6.1.2, 6.1.3).
#pragma once

#include <optional>
#include <span>

#include "core/containers.hpp"
#include "core/types.hpp"

namespace lte_relay::mac {

enum class Direction { downlink, uplink };

/// Tables 6.2.1-1 and 6.2.1-2. Those up to 10 are logical channels; the others are control elements.
namespace lcid {
inline constexpr int ccch = 0;
inline constexpr int last_channel = 10;
inline constexpr int contention_resolution = 28;  ///< Downlink.
inline constexpr int timing_advance = 29;         ///< Downlink.
inline constexpr int power_headroom = 26;
inline constexpr int c_rnti = 27;  ///< Uplink.
inline constexpr int truncated_bsr = 28;
inline constexpr int short_bsr = 29;
inline constexpr int long_bsr = 30;
inline constexpr int padding = 31;
}  // namespace lcid

/// An SDU or a control element.
struct Element {
  int lcid = 0;
  std::span<const Byte> data;
};
using Elements = BoundedVector<Element, 64>;

/// Nothing if the PDU is malformed. Padding is left out.
std::optional<Elements> read_pdu(std::span<const Byte> pdu, Direction direction);

/// Fills a transport block. Add control elements before SDUs; their bytes are read only by finish().
class PduWriter {
 public:
  explicit PduWriter(std::span<Byte> block) : block_(block) {}

  /// The largest element that can still be added.
  [[nodiscard]] int room() const;

  /// False if there is no room.
  bool add(int lcid, std::span<const Byte> data);

  void finish();

 private:
  std::span<Byte> block_;
  Elements elements_;
  int used_ = 0;  // With a length field in every SDU's subheader.
};

/// A whole PDU that changes the timing advance by so many units of 16 T_s, and the change that a PDU asks for
/// (6.1.3.5).
void write_timing_command(int steps, std::span<Byte> block);
std::optional<int> read_timing_command(std::span<const Byte> pdu);

/// The subframes after which such a command holds (TS 36.213 4.2.3).
inline constexpr int timing_command_delay = 6;

/// Table 6.1.3.6-1, in steps of 1 dB from -23 dB.
Byte headroom_report(double headroom_db);
constexpr double read_headroom_report(Byte report) { return (report & 63) - 23; }

/// A short buffer status report for logical channel group 0.
Byte short_buffer_report(int bytes);

/// The most bytes that a buffer status report stands for. Nothing if the uplink element is no such report.
std::optional<int> read_buffer_report(const Element& element);

}  // namespace lte_relay::mac
