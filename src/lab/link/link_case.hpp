// One link-level test: what is sent, through which channel, and how many errors are allowed.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "l1/phy/common/cell_config.hpp"
#include "l1/procedures/connection.hpp"
#include "lab/channel/fading.hpp"

namespace lte_relay::link_sim {

enum class LinkKind { pdsch, dci, phich, pbch, pusch, pucch_ack, pucch_cqi, prach };

struct LinkCase {
  std::string name;
  LinkKind kind = LinkKind::pdsch;
  phy::CellConfig config{.cell = {.prb = 50}};
  procedures::Connection connection{.rnti = {0x1234}};  ///< With `un`, the DCI is on the R-PDCCH.

  std::string origin;  ///< Names the configuration that those two came from, if not the case's own.

  std::string fading;  ///< Empty for white noise alone.
  channel::Correlation correlation;
  /// How far above the noise an interferer arrives: Gaussian, from one antenna, through a like channel of its own.
  std::optional<double> interferer_db;
  int antennas = 2;
  int beam_antennas = 0;  ///< The sender's, if it has more than CRS ports.

  /// The MCS of a PDSCH in ordinary subframes, in subframe 0 and in special ones, which are empty if it is absent.
  /// A PUSCH takes the first.
  std::array<std::optional<int>, 3> mcs;
  int layers = 1;
  int pusch_prbs = 0;     ///< 0 is the whole width.
  int transmissions = 4;  ///< Of a block, at most.
  bool mbsfn = false;     ///< In every subframe that can be.
  int cfi = 2;

  bool compact_dci = false;  ///< Format 1A, and not that of the transmission mode.
  int level = 8;             ///< The DCI takes the highest level up to this one that the search space has.
  int candidate = 0;         ///< Among those of that level.
  bool filler = true;        ///< Random QPSK in the downlink's unused REs.
  int preamble = 0;

  bool absent = false;        ///< The wanted signal is not sent, and any detection is an error.
  bool true_channel = false;  ///< The receiver is told the channel and the noise, for comparison.

  /// Errors are the share of the maximum throughput that is lost, or else the share of trials that fail.
  double allowed_errors = 0.01;
  std::optional<double> limit_db;  ///< The SNR at which that must hold.
  int batches = 100;               ///< Enough to place that SNR to a few tenths of a decibel.

  [[nodiscard]] bool is_uplink() const { return kind >= LinkKind::pusch; }
  [[nodiscard]] bool has_dci() const { return kind == LinkKind::pdsch || kind == LinkKind::dci; }
  [[nodiscard]] bool carries_blocks() const { return kind == LinkKind::pdsch || kind == LinkKind::pusch; }
  [[nodiscard]] int transmit_antennas() const { return is_uplink() ? 1 : std::max(beam_antennas, config.cell.ports); }
};

/// One line, which differs between any two variants of a named case.
[[nodiscard]] std::string describe(const LinkCase& link);

/// Moves the test to another cell and connection, which `origin` names.
void adopt(const phy::CellConfig& config, const procedures::Connection& connection, std::string origin, LinkCase& link);

/// Throws InputError if the case cannot be run.
void check(const LinkCase& link);

/// The demodulation tests of TS 36.116 and a selection of those that it refers to in TS 36.101 and 36.104, each with
/// its false-alarm test if it has one.
[[nodiscard]] std::vector<LinkCase> conformance_cases();

/// Those, and ours: white noise against srsRAN (A), what the standard leaves out of Un (N), false DCIs (F), and an
/// interferer (I).
[[nodiscard]] std::vector<LinkCase> all_link_cases();

}  // namespace lte_relay::link_sim
