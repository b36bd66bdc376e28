// The downlink of a link-level test. It differs from an eNB's in its powers, its random beams and its filler.
#pragma once

#include <random>

#include "core/signal.hpp"
#include "l1/phy/common/ofdm.hpp"
#include "l1/phy/downlink/control_region.hpp"
#include "l1/phy/downlink/crs.hpp"
#include "l1/phy/downlink/pdsch_transmitter.hpp"
#include "l1/procedures/candidates.hpp"
#include "l1/procedures/dci.hpp"
#include "lab/link/link_case.hpp"

namespace lte_relay::link_sim {

/// The CRS has power 1 on each port. Every other RE has power 1 over all antennas together, as TS 36.101 8.2 to 8.6
/// and TS 36.116 9.8 have it in the tests that we run.
class LinkTransmitter {
 public:
  struct Content {
    phy::SubframeFormat format;
    procedures::DciBits dci;  ///< Empty for none.
    procedures::Candidate candidate;
    std::optional<phy::PdschConfig> pdsch;
    std::array<std::span<const Byte>, max_codewords> blocks;
    bool whole_cell = false;  ///< With the PBCH and the PCFICH, which a receiver needs if it is told nothing.
  };

  /// `link` must outlive it.
  LinkTransmitter(const LinkCase& link, std::uint64_t seed);

  /// The samples hold until the next call.
  ConstSignalView transmit(const Content& content);

 private:
  void add_control_region(const Content& content);
  void add_whole_cell(const phy::SubframeFormat& format);
  void add_rpdcch(const Content& content);
  void add_phichs(const phy::SubframeFormat& format);
  void draw_beams(int layers, int group_prbs);
  void add_filler(Subframe subframe);
  void scale(SymbolRange symbols, float gain);

  const LinkCase& link_;
  const Cell& cell_;
  float port_amplitude_;
  std::mt19937_64 random_;
  phy::ControlRegion region_;
  phy::Crs crs_;
  phy::PdschTransmitter pdsch_sender_;
  phy::OfdmModulator modulator_;
  phy::ResourceGrid grid_;
  Signal samples_;
};

}  // namespace lte_relay::link_sim
