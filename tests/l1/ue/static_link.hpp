// A reporter and a PDSCH receiver behind the same unchanging channel.
#pragma once

#include <algorithm>

#include "l1/coding/soft_buffer.hpp"
#include "l1/phy/common/rows.hpp"
#include "l1/phy/downlink/crs.hpp"
#include "l1/phy/downlink/csi_rs.hpp"
#include "l1/phy/downlink/pdsch_receiver.hpp"
#include "l1/phy/downlink/pdsch_transmitter.hpp"
#include "l1/phy/estimation/crs_estimator.hpp"
#include "l1/procedures/channel_state.hpp"
#include "l1/procedures/cqi.hpp"
#include "l1/procedures/transport_block.hpp"
#include "l1/ue/csi_reporter.hpp"
#include "l1/ue/heard_cell.hpp"
#include "support/grid_channel.hpp"

namespace lte_relay::test {

class StaticLink {
 public:
  /// The CSI-RS, if any, must have `subframe_config` 1.
  StaticLink(const phy::CellConfig& config, const procedures::LinkConfig& link, int antennas,
             const std::vector<Echo>& echoes)
      : config_(config),
        connection_{{0x100}, link},
        channel_(config.cell, antennas, echoes, random_),
        estimator_(config.cell, antennas),
        estimate_(config.cell, antennas),
        sender_(config.cell),
        receiver_(config.cell, antennas),
        clean_(config.cell, antennas),
        heard_(config.cell, antennas),
        noise_(1 << 16) {
    for (Sample& sample : noise_) sample = gaussian(random_);
  }

  [[nodiscard]] procedures::CsiSetup setup() const { return {config_, connection_.link}; }

  /// A new reporter that has heard a few subframes.
  ue::CsiReporter reporter(double snr_db) {
    ue::CsiReporter reporter(config_, connection_, heard_.planes());
    phy::ResourceGrid sent = pilots(measured);
    phy::add_csi_rs(config_, measured, sent);
    clean_ = channel_.pass(sent, noiseless_db, random_);
    for (int i = 0; i < 10; ++i) {
      hear(measured, snr_db);
      reporter.observe({config_, measured, {0, config_.cell.symbols_per_subframe()}, heard_, estimate_});
    }
    return reporter;
  }

  /// What the eNB knows after an aperiodic report, or else after a periodic RI and wideband CQI.
  procedures::ChannelState report(double snr_db) {
    using Kind = procedures::CsiOccasion::Kind;
    ue::CsiReporter source = reporter(snr_db);
    procedures::ChannelState state;
    const auto send = [&](Kind kind) { state.apply(setup(), {kind}, source.report({kind}), measured); };
    if (connection_.link.csi.aperiodic) {
      send(Kind::aperiodic);
    } else {
      if (setup().has_rank) send(Kind::rank);
      send(Kind::wideband);
    }
    return state;
  }

  /// Sends from now on the reference PDSCH of TS 36.213 7.2.3 for a CQI, with the state's rank and precoder.
  /// Returns the size of its first block.
  int send(const procedures::ChannelState& state, int cqi) {
    const procedures::CsiSetup csi = setup();
    const int rank = state.rank();
    const phy::Scheme scheme = csi.on_csi_rs ? phy::Scheme::dmrs
                               : csi.has_pmi ? phy::Scheme::codebook
                               : rank > 1    ? phy::Scheme::cyclic_delay
                                             : phy::common_precoding(csi.ports).scheme;
    pdsch_ = {.subframe = loaded,
              .rnti = connection_.rnti,
              .prbs = prbs_from(0, config_.cell.prb),
              .symbols = {3, config_.cell.symbols_per_subframe()},
              .precoding = {scheme, rank, std::min(rank, 2), state.wideband_precoder().value_or(0)},
              .p_a_db = connection_.link.p_a_db};
    std::array<std::vector<Byte>, max_codewords> blocks;
    for (int q = 0; q < pdsch_.precoding.codewords; ++q) {
      pdsch_.codewords[q] = {procedures::cqi_modulation(cqi), block_size(cqi, pdsch_.precoding.layers_of(q))};
      blocks[q].resize(pdsch_.codewords[q].size_bits / 8);
      for (Byte& byte : blocks[q]) byte = random_();
    }
    phy::ResourceGrid sent = pilots(loaded);
    sender_.send(config_, pdsch_, {blocks[0], blocks[1]}, sent);
    clean_ = channel_.pass(sent, noiseless_db, random_);
    return pdsch_.codewords[0].size_bits;
  }

  /// Whether a codeword of that PDSCH passes, with fresh noise.
  bool passes(int codeword, double snr_db) {
    hear(loaded, snr_db);
    buffer_.reset();
    std::array<coding::SoftBuffer*, max_codewords> buffers{};
    buffers[codeword] = &buffer_;
    return receiver_.receive(config_, pdsch_, heard_, estimate_, buffers).crc[codeword];
  }

 private:
  static constexpr Subframe measured{1};
  static constexpr Subframe loaded{2};
  static constexpr double noiseless_db = 200;

  [[nodiscard]] phy::ResourceGrid pilots(Subframe subframe) const {
    phy::ResourceGrid grid(config_.cell, config_.cell.ports);
    phy::Crs(config_.cell).put(subframe, {0, grid.symbols()}, grid);
    return grid;
  }

  void hear(Subframe subframe, double snr_db) {
    heard_ = clean_;
    for (int row = 0; row < heard_.planes() * heard_.symbols(); ++row) {
      const auto noise =
          std::span(noise_).subspan(random_() % (noise_.size() - phy::max_subcarriers), heard_.subcarriers());
      phy::add_scaled_row(noise, std::pow(10, -snr_db / 20),
                          heard_.symbol(row / heard_.symbols(), row % heard_.symbols()));
    }
    estimator_.estimate(heard_, subframe, {0, heard_.symbols()}, estimate_);
  }

  /// Of the sizes that can be signalled with the CQI's modulation and be decoded, the one nearest to its code rate.
  [[nodiscard]] int block_size(int cqi, int layers) const {
    const Modulation modulation = procedures::cqi_modulation(cqi);
    const double symbols = layers * phy::pdsch_re_count(config_, pdsch_);
    const auto error = [&](int size) { return std::abs((size + 24) / symbols - procedures::cqi_efficiency(cqi)); };
    int best = 0;
    for (int mcs = 0; mcs <= procedures::max_mcs; ++mcs) {
      const int size = procedures::transport_block_size(procedures::downlink_tbs_index(mcs), config_.cell.prb, layers);
      const bool fits = procedures::downlink_modulation(mcs) == modulation &&
                        size + 24 <= 0.93 * symbols * bits_per_symbol(modulation);
      if (fits && (best == 0 || error(size) < error(best))) best = size;
    }
    return best;
  }

  std::mt19937 random_{1};
  phy::CellConfig config_;
  procedures::Connection connection_;
  GridChannel channel_;
  phy::CrsEstimator estimator_;
  phy::ChannelEstimate estimate_;
  phy::PdschTransmitter sender_;
  phy::PdschReceiver receiver_;
  phy::PdschConfig pdsch_;
  coding::SoftBuffer buffer_{150000};
  phy::ResourceGrid clean_;
  phy::ResourceGrid heard_;
  std::vector<Sample> noise_;
};

}  // namespace lte_relay::test
