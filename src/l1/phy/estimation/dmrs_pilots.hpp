// The least-squares channel estimates at the DM-RS of one transmission.
#pragma once

#include <optional>

#include "core/signal.hpp"
#include "l1/phy/estimation/dmrs_layout.hpp"
#include "l1/phy/estimation/pilot_phase.hpp"

namespace lte_relay::phy {

/// Takes the DM-RS out of a grid, despreads them, and finds the PRBs that hold them. Owns scratch.
///
/// Ports count from 7 here (or from 5). They include the port that shares its REs with the last layer, sent or not.
class DmrsPilots {
 public:
  DmrsPilots(const Cell& cell, int antennas);

  void reconfigure(const Cell& cell) { cell_ = cell; }

  /// Begins a subframe.
  void lay_out(Subframe subframe, const DmrsAllocation& allocation);

  /// Divides by the sequence, the amplitude and the estimate's `rotation`, and sums over the cover code.
  void despread(const ResourceGrid& grid, const DmrsAllocation& allocation, const Amplitudes& amplitudes,
                const ChannelEstimate& estimate);

  /// Sets present() to the PRBs whose pilots are nearly as coherent as the best ones. The others are faded, empty, or
  /// hold someone's data, and say nothing of time, frequency or noise. Returns the phase slope in radians a subcarrier.
  Measurement detect();

  /// Divides the pilots by `ramp`, which has a value for each subcarrier.
  void remove_phase_slope(std::span<const Sample> ramp);

  /// The frequency error in radians a millisecond, from the first pair of symbols alone.
  [[nodiscard]] std::optional<Measurement> frequency_within_half() const;

  /// Those of the whole band, side by side.
  [[nodiscard]] std::span<const Sample> row(int port, int antenna, int h) const {
    return rows_[row_number(port, antenna, h)].first(layout(port, h).per_prb() * cell_.prb);
  }

  [[nodiscard]] const DmrsHalf& half(int h) const { return halves_[h]; }
  [[nodiscard]] const PilotLayout& layout(int port, int h) const { return halves_[h].layouts[port / 2]; }
  [[nodiscard]] const PrbSet& present() const { return present_; }
  [[nodiscard]] int antennas() const { return antennas_; }
  [[nodiscard]] int ports() const { return static_cast<int>(ports_.size()); }
  [[nodiscard]] int layers() const { return layers_; }
  [[nodiscard]] int first_layer_port() const { return first_layer_port_; }
  [[nodiscard]] int spacing() const { return ports_[0].spacing(); }  ///< In subcarriers, within a symbol.

  /// Whether pairs of symbols carry two ports by an orthogonal cover code, as all but port 5 do.
  [[nodiscard]] bool has_cover_code() const { return has_cover_code_; }

  /// Calls `visit(port, antenna)` for each port that carries a layer.
  template <typename Visit>
  void for_each_layer_link(Visit visit) const {
    for (int port = first_layer_port_; port < first_layer_port_ + layers_; ++port) {
      for (int antenna = 0; antenna < antennas_; ++antenna) visit(port, antenna);
    }
  }

 private:
  [[nodiscard]] int row_number(int port, int antenna, int h) const { return (port * antennas_ + antenna) * 2 + h; }
  std::span<Sample> writable_row(int port, int antenna, int h);
  void correlate_neighbours(int h, std::array<PilotPhase, max_prb>& phases);

  Cell cell_;
  int antennas_;
  bool has_cover_code_ = true;
  int layers_ = 1;
  int first_layer_port_ = 0;
  BoundedVector<DmrsPort, max_layers> ports_;
  std::array<DmrsHalf, 2> halves_;
  Signal rows_;
  Signal scratch_;
  PrbSet present_;
};

}  // namespace lte_relay::phy
