// The subframes of a test signal as a transmitter makes them: at the cell's rate, with REs of amplitude 1.
#pragma once

#include <memory>

#include "core/events.hpp"
#include "core/signal.hpp"
#include "lab/generate/composer.hpp"
#include "lab/link/link_case.hpp"

namespace lte_relay::generating {

/// Two that are made alike give the same subframes.
class Source {
 public:
  virtual ~Source() = default;

  /// Reports the next subframe, and overwrites `samples` with it. With no channels there it spares that work.
  virtual void next(const EventSink& events, SignalView samples) = 0;
};

struct Extent {
  Subframe first;  ///< Far enough from 0 for a whole signal to come before it.
  int subframes = 0;
  std::uint64_t seed = 1;
};

/// A channel for each port. What they are given must outlive these.
[[nodiscard]] std::unique_ptr<Source> downlink_source(const Scene& scene, const Extent& extent);

/// The answer to that downlink. If the subframe pattern repeats with the signal, its start answers the downlink's end.
[[nodiscard]] std::unique_ptr<Source> uplink_source(const Scene& scene, const Extent& extent);

/// What a conformance test sends, without feedback: every block is new, and the precoder is fixed.
[[nodiscard]] std::unique_ptr<Source> point_source(const link_sim::LinkCase& point, const Extent& extent);

}  // namespace lte_relay::generating
