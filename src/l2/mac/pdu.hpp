// MAC PDUs of the shared channels (TS 36.321 6.1.2, 6.1.3).
#pragma once

#include <array>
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
inline constexpr int drx_command = 30;            ///< Downlink.
inline constexpr int power_headroom = 26;
inline constexpr int c_rnti = 27;  ///< Uplink.
inline constexpr int truncated_bsr = 28;
inline constexpr int short_bsr = 29;
inline constexpr int long_bsr = 30;
inline constexpr int padding = 31;
}  // namespace lcid

/// What Msg3 carries for a UE without a C-RNTI, and Msg4 echoes (6.1.3.4).
using CcchSdu = std::array<Byte, 6>;

inline constexpr int longest_subheader_bytes = 3;

/// An SDU or a control element.
struct Element {
  int lcid = 0;
  std::span<const Byte> data;
};
using Elements = BoundedVector<Element, 64>;

/// Nothing if the PDU is malformed. Padding is left out.
std::optional<Elements> read_pdu(std::span<const Byte> pdu, Direction direction);

/// The bytes of a PDU that are not those of an SDU: subheaders, control elements and padding. 0 if it is malformed.
int overhead_bytes(std::span<const Byte> pdu, Direction direction);

/// Fills a transport block in place. Add control elements before SDUs, or in front of them.
class PduWriter {
 public:
  explicit PduWriter(std::span<Byte> block) : block_(block) {}

  /// The largest SDU that can still be added.
  [[nodiscard]] int room() const;

  /// The bytes that would be padding if nothing more were added.
  [[nodiscard]] int spare() const;

  /// False if there is no room.
  bool add(int lcid, std::span<const Byte> data);

  /// Where the next SDU may be written, once room() is known to be above zero. add_written() then takes it.
  [[nodiscard]] std::span<Byte> next_sdu() const { return block_.subspan(payload_bytes_, room()); }
  void add_written(int lcid, int size);

  /// For one control element whose value depends on the SDUs. It and its subheader must be within spare().
  void add_in_front(int lcid, std::span<const Byte> data);

  void finish();

 private:
  struct Subheader {
    int lcid = 0;
    int size = 0;
    [[nodiscard]] int length_field_bytes() const { return lcid > lcid::last_channel ? 0 : size < 128 ? 1 : 2; }
  };

  std::span<Byte> block_;  // Until finish(), the payload lies at its start.
  BoundedVector<Subheader, Elements::static_capacity> subheaders_;
  int payload_bytes_ = 0;
  int header_bytes_ = 0;  // With a length field in every SDU's subheader.
};

/// The control element that changes the timing advance by so many units of 16 T_s (6.1.3.5).
constexpr Byte timing_command(int steps) { return static_cast<Byte>(steps + 31); }
constexpr int read_timing_command(Byte command) { return (command & 63) - 31; }

/// The subframes after which such a command holds (TS 36.213 4.2.3).
inline constexpr int timing_command_delay = 6;
inline constexpr int timing_command_bytes = 2;  ///< With its subheader.

/// Table 6.1.3.6-1, in steps of 1 dB from -23 dB.
Byte headroom_report(double headroom_db);
constexpr double read_headroom_report(Byte report) { return (report & 63) - 23; }

/// The bytes that wait in each logical channel group, and the reports of them (6.1.3.1). A truncated one is like a
/// short.
using GroupBytes = std::array<int, 4>;
Byte short_buffer_report(int bytes, int group = 0);
std::array<Byte, 3> long_buffer_report(const GroupBytes& bytes);

/// The most bytes that a buffer status report stands for. Nothing if the uplink element is no such report.
std::optional<int> read_buffer_report(const Element& element);

}  // namespace lte_relay::mac
