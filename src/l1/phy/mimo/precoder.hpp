// Layer mapping and precoding (TS 36.211 6.3.3, 6.3.4) of one transmission, a piece at a time.
#pragma once

#include "l1/phy/mimo/precoding.hpp"

namespace lte_relay::phy {

/// y(i) of each port, for consecutive REs of a transmission.
using PortSymbols = BoundedVector<const Sample*, max_ports>;

class Precoder {
 public:
  /// Each port's share of the room is a multiple of this, and may all be written.
  static constexpr int slack = 8;

  Precoder(const Precoding& precoding, int ports);

  /// One layer, through one column of `beams`.
  explicit Precoder(const PrecodingMatrix& beams, int column = 0);

  /// Precodes the next `count` REs, an even number with diversity. `symbols` begin with theirs. The result lies in
  /// `room`, of which each port takes an equal share, or in `symbols` if there is nothing to do.
  PortSymbols next(CodewordSymbols symbols, int count, std::span<Sample> room);

  /// What the kernel needs. Diversity is a cycle of precoders too, whose second layer is the conjugate of each symbol's
  /// partner.
  struct Plan {
    /// One part of a weight, for I and for Q, round the cycle and on so far that a vector can be loaded anywhere in it.
    using Parts = std::array<float, 2 * (PrecoderCycle::static_capacity + slack)>;

    Precoding precoding;
    int ports = 1;
    int layers = 1;
    int period = 1;
    alignas(64) std::array<std::array<Parts, max_layers>, max_ports> real;
    std::array<std::array<Parts, max_layers>, max_ports> imaginary;
  };

 private:
  Precoder(const Precoding& precoding, const PrecoderCycle& cycle);

  Plan plan_;
  int place_ = 0;  // In the cycle.
};

}  // namespace lte_relay::phy
