// The 64 preambles of a cell, as both ends need them (TS 36.211 5.7.2, 5.7.3).
#pragma once

#include <array>
#include <span>
#include <vector>

#include "l1/phy/uplink/prach_occasion.hpp"

namespace lte_relay::phy {

inline constexpr int max_timing_advance = 1282;  ///< TS 36.213 4.2.3.

/// Tables 5.7.1-1, 5.7.2-1 and 5.7.3-1. Times are in T_s.
struct PrachFormat {
  int start;   ///< Within its first subframe.
  int prefix;  ///< T_CP.
  int period;  ///< Of the sequence.
  int repetitions;
  int n_zc;
  int phi;
  float early_margin;  ///< Ours: how many elements of the sequence a preamble may come early.
};

inline constexpr std::array<PrachFormat, 5> prach_formats = {{
    {0, 3168, 24576, 1, 839, 7, 1.5F},
    {0, 21024, 24576, 1, 839, 7, 1.5F},
    {0, 6240, 24576, 2, 839, 7, 1.5F},
    {0, 21024, 24576, 2, 839, 7, 1.5F},
    {30720 - 4832, 448, 4096, 1, 139, 2, 0.5F},
}};

/// For a cell that has a prach_cyclic_shift().
class PrachPreambles {
 public:
  struct Root {
    int u = 0;
    int inverse = 0;      ///< Of u, modulo N_ZC: the cyclic shift that a frequency error of one subcarrier looks like.
    int first_index = 0;  ///< Of its preambles.
    std::vector<int> shifts;  ///< C_v.
  };

  explicit PrachPreambles(const CellConfig& config);

  [[nodiscard]] const PrachFormat& format() const { return format_; }
  [[nodiscard]] std::span<const Root> roots() const { return roots_; }

  /// A time in T_s, in samples at the cell's standard rate.
  [[nodiscard]] int samples(int time) const { return time * cell_.fft_size() / 2048; }

  /// Fills N_ZC `bins` with the DFT of a preamble, scaled to amplitude 1.
  void spectrum(int index, std::span<Sample> bins) const;

  /// The bin of a transform over one period that carries element k of that spectrum.
  [[nodiscard]] int bin(Prb first_prb, int k) const;

 private:
  Cell cell_;
  PrachFormat format_;
  std::vector<Root> roots_;
  std::vector<Sample> unit_roots_;
};

}  // namespace lte_relay::phy
