// When a USRP's FPGA sends a packet, and when it drops one.
#pragma once

#include <optional>

#include "core/time.hpp"

namespace lte_relay::radio {

/// The timing rules of UHD's new_tx_control.v (B2xx) and radio_tx_core.v (RFNoC), with the error policy that UHD sets.
/// A packet's fate depends only on those before it, so it is known as soon as its time of arrival is.
class TransmitCore {
 public:
  struct Rules {
    /// How many late samples are discarded in the time that one takes to send. With 1 the core never catches up.
    double discard_speed = 1;
    /// A B2xx leaves its error state at the end of a packet, so an underflow costs the next one, whatever its time.
    bool drops_packet_after_underflow = false;
  };

  struct Packet {
    SampleCount arrival = 0;
    std::optional<SampleCount> timestamp;
    SampleCount length = 0;
    bool ends_burst = false;
  };

  struct Fate {
    enum class Kind { starts_burst, continues_burst, late, dropped };
    Kind kind = Kind::dropped;
    SampleCount at = 0;  ///< When its first sample is sent or discarded.
  };

  explicit TransmitCore(Rules rules) : rules_(rules) {}

  /// Says that no packet arrives before `count`. Returns the time of the underflow, if that ends a burst.
  [[nodiscard]] std::optional<SampleCount> run_until(SampleCount count);

  /// Packets come in order, each after a run_until() of its arrival.
  [[nodiscard]] Fate take(const Packet& packet);

  /// When it has sent or discarded all that it was given.
  [[nodiscard]] SampleCount busy_until() const { return busy_until_; }
  [[nodiscard]] bool is_in_burst() const { return state_ == State::in_burst; }

 private:
  enum class State { idle, in_burst, dropping };

  Rules rules_;
  State state_ = State::idle;
  SampleCount busy_until_ = 0;
};

}  // namespace lte_relay::radio
