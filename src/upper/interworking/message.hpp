// What the two halves of the interworking tell each other: the eNB proxy of the UEs, and their UE proxy at the eNB.
#pragma once

#include <array>
#include <optional>
#include <span>

#include "core/types.hpp"

namespace lte_relay::interworking {

inline constexpr int max_ues = 8;

/// The eNB proxy's name for one connection of a UE. It counts up, and wraps.
using UeId = Byte;

/// Any message may be lost. A status that names an unknown UE is answered with `gone`, which mends what that leaves.
struct Message {
  /// Those up to 10 are an SDU of that logical channel, untouched.
  enum class Kind : Byte {
    ccch = 0,        ///< Up, Msg3's SDU, which opens a connection. Down, the eNB's answer.
    first_data = 3,  ///< The channels below it are signalling bearers.
    last_data = 10,
    status = 16,
    gone,
    system_information,  ///< Down: a block of the SI-RNTI.
    paging,              ///< Down: the eNB's 10 SFN + subframe in two bytes, and a block of the P-RNTI.
  };
  Kind kind = Kind::ccch;
  UeId ue = 0;
  std::span<const Byte> data;

  [[nodiscard]] bool is_sdu() const { return kind <= Kind::last_data; }
  [[nodiscard]] bool is_data() const { return is_sdu() && kind >= Kind::first_data; }
};

/// A block of one layer on 100 PRBs (TS 36.213 Table 7.1.7.2.1-1).
inline constexpr int max_message_bytes = 75376 / 8;

/// The largest block of a common RNTI (TS 36.331 5.2.1.1).
inline constexpr int max_paging_bytes = 2216 / 8;

/// How the sender's air link for a UE is doing, so that the other half can suit what it takes in.
struct Status {
  int waiting_bytes = 0;
  int largest_bytes = 0;  ///< The largest SDU that the link carries well.

  using Bytes = std::array<Byte, 5>;
  [[nodiscard]] Bytes bytes() const;
  static std::optional<Status> read(std::span<const Byte> data);

  bool operator==(const Status&) const = default;
};

}  // namespace lte_relay::interworking
