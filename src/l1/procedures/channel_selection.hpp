// PUCCH format 1b with channel selection in TDD (TS 36.213 Tables 10.1.3-2 to 10.1.3-7).
#pragma once

#include <array>
#include <optional>
#include <span>

#include "core/containers.hpp"
#include "core/types.hpp"
#include "l1/procedures/link_config.hpp"

namespace lte_relay::procedures {

enum class HarqAck { dtx, nack, ack };

inline constexpr int max_selection_subframes = 4;

/// HARQ-ACK(i) for each element of K.
using Responses = BoundedVector<HarqAck, max_selection_subframes>;

struct ChannelSelection {
  int resource = 0;  ///< The i of n_PUCCH,i^(1).
  std::array<Bit, 2> bits{};
  bool operator==(const ChannelSelection&) const = default;
};

/// For 2 to 4 responses. Empty if nothing is sent.
[[nodiscard]] std::optional<ChannelSelection> select_channel(TddFeedback tables, std::span<const HarqAck> responses);

/// What all the rows agree on that give `heard` and are possible when only the `assigned` subframes had a PDSCH. Where
/// they differ it is NACK, and if there is no such row all is DTX.
[[nodiscard]] Responses read_channel_selection(TddFeedback tables, std::span<const bool> assigned,
                                               ChannelSelection heard);

}  // namespace lte_relay::procedures
