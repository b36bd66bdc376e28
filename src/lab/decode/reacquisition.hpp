// Finding a cell again in a recording that has lost samples.
#pragma once

#include <optional>

#include "node/ue_radio.hpp"
#include "radio/sigmf/recording.hpp"

namespace lte_relay::decoding {

/// How much of the recording reacquire() looks at, at least.
inline constexpr Ticks reacquisition_span = 20 * subframe_duration;

struct Reacquisition {
  /// Its subframe count is the nearest to the follower's that has the right SFN.
  ue::Acquisition acquisition;
  bool has_sfn = true;  ///< Otherwise the PBCH was not heard, and as few frames as possible are taken to be lost.
};

/// Looks for the follower's cell from `from` on: by cell search, or failing that by the pilots that the follower would
/// hear, which are all that a relay's recording holds of its donor.
[[nodiscard]] std::optional<Reacquisition> reacquire(const radio::Recording& recording, const node::UeRadio& follower,
                                                     Ticks from);

/// The same by the pilots, for the start of a recording whose first PBCH comes after a gap.
[[nodiscard]] std::optional<ue::Acquisition> acquire_before_gap(const radio::Recording& recording,
                                                                const node::UeRadio& follower, Ticks from);

}  // namespace lte_relay::decoding
