#include "l1/phy/downlink/pdsch_receiver.hpp"

#include <algorithm>
#include <tuple>

#include "core/stage_timer.hpp"
#include "l1/coding/transport_block.hpp"
#include "l1/phy/common/modulation.hpp"
#include "l1/phy/common/rows.hpp"
#include "l1/phy/common/scrambling.hpp"
#include "l1/phy/downlink/pdsch_codeword.hpp"
#include "l1/phy/downlink/re_runs.hpp"
#include "l1/phy/downlink/receiver_tap.hpp"
#include "l1/phy/estimation/dmrs_estimator.hpp"
#include "l1/phy/estimation/phase_follower.hpp"
#include "l1/phy/mimo/equaliser.hpp"
#include "l1/phy/mimo/joint_detector.hpp"
#include "l1/phy/mimo/steady_equaliser.hpp"

namespace lte_relay::phy {
namespace {

constexpr int most_bits_per_symbol = bits_per_symbol(Modulation::qam64);

int most_res(const Cell& cell) { return cell.symbols_per_subframe() * cell.subcarriers(); }

std::span<const Re> first_symbol_of(std::span<const Re> res) {
  return {res.begin(), std::ranges::upper_bound(res, res[0].symbol, {}, &Re::symbol)};
}

/// The modulation symbols of all layers, divided between the codewords.
template <typename T>
std::span<T> part_of_codeword(AlignedVector<T>& all, const Precoding& precoding, int codeword, std::size_t res) {
  return std::span(all).subspan(res * precoding.first_layer_of(codeword), res * precoding.layers_of(codeword));
}

/// Relative to the pilots that the PDSCH is read by. Of DM-RS only rho_B / rho_A is known; symbol 2 never has CRS.
Amplitudes received_amplitudes(const CellConfig& cell, const PdschConfig& pdsch) {
  Amplitudes amplitudes = pdsch_amplitudes(cell, pdsch);
  const float unit = pdsch.precoding.scheme == Scheme::dmrs ? amplitudes.of_symbol[2] : 1;
  for (float& amplitude : amplitudes.of_symbol) amplitude /= unit;
  return amplitudes;
}

/// Multiplies each PRB's channel by its precoder. The ports of the result are the layers, as with DM-RS.
void precode_channel(const Cell& cell, const PdschConfig& pdsch, const ChannelEstimate& crs,
                     ChannelEstimate& precoded) {
  const auto& indices = *pdsch.codebook_index_by_prb;
  precoded.describe_as(crs);
  precoded.ports = pdsch.precoding.layers;
  for (int first = 0, end = 0; first < cell.prb; first = end) {
    while (end < cell.prb && indices[end] == indices[first]) ++end;
    const PrecodingMatrix w = codebook_matrix(crs.ports, precoded.ports, indices[first]);
    const auto part = [&](auto row) {
      return row.subspan(subcarriers_per_prb * first, subcarriers_per_prb * (end - first));
    };
    for (int layer = 0; layer < precoded.ports; ++layer) {
      for (int antenna = 0; antenna < crs.antennas(); ++antenna) {
        for (int power = 0; power < crs.terms(); ++power) {
          const auto sum = part(precoded.term(layer, antenna, power));
          std::ranges::fill(sum, Sample{});
          for (int port = 0; port < crs.ports; ++port) {
            add_scaled_row(part(crs.term(port, antenna, power)), w.weights[port][layer], sum);
          }
        }
      }
    }
  }
}

}  // namespace

class PdschReceiver::Work {
 public:
  // A DCI may name more layers than there are antennas, and the soft bits still count toward a retransmission.
  Work(const Cell& cell, int antennas)
      : dmrs_estimator_(cell, antennas),
        dmrs_estimate_(cell, antennas),
        steady_equaliser_(cell, antennas),
        res_(most_res(cell)),
        symbols_(res_.size() * max_layers),
        sinr_(symbols_.size()),
        soft_bits_(symbols_.size() * most_bits_per_symbol),
        demappers_{CodewordDemapper(soft_bits_.size()), CodewordDemapper(soft_bits_.size())},
        maker_(res_.size()) {}

  PdschResult receive(const CellConfig& cell, const PdschConfig& pdsch, const ResourceGrid& grid,
                      const ChannelEstimate& crs_estimate, std::array<coding::SoftBuffer*, max_codewords> buffers,
                      const ChannelEstimate* known_beams) {
    Precoding precoding = pdsch.precoding;
    PdschResult result;
    const auto res = res_of(cell, pdsch);
    if (res.empty()) return result;
    const Amplitudes amplitudes = received_amplitudes(cell, pdsch);
    bool replaced = false;
    if (precoding.scheme == Scheme::dmrs) {
      const DmrsAllocation dmrs = pdsch_dmrs(cell.cell, pdsch);
      dmrs_estimator_.reconfigure(cell.cell);
      dmrs_estimator_.estimate(grid, pdsch.subframe, dmrs, dmrs_estimate_, amplitudes, &crs_estimate);
      if (known_beams != nullptr) dmrs_estimate_ = *known_beams;
      replaced = tap_ != nullptr && tap_->wants_estimates(pdsch.subframe) &&
                 tap_->estimated({pdsch.subframe, pdsch.symbols, &dmrs, amplitudes}, grid, dmrs_estimate_);
      result.dmrs_sync = dmrs_estimate_.sync;
    } else if (pdsch.codebook_index_by_prb) {
      precode_channel(cell.cell, pdsch, crs_estimate, dmrs_estimate_);
      precoding.scheme = Scheme::dmrs;
    }
    const ChannelEstimate& estimate = precoding.scheme == Scheme::dmrs ? dmrs_estimate_ : crs_estimate;
    const bool follows_phase = result.dmrs_sync && pdsch.dmrs.first_slot_only && !replaced;
    std::optional<float> followed;
    const auto frequencies =
        make_soft_bits(cell.cell, pdsch, {grid, estimate, precoding, amplitudes}, res, follows_phase);
    for (int q = 0; q < precoding.codewords; ++q) {
      if (buffers[q] == nullptr) continue;
      const std::optional<Measurement> frequency = frequencies[q];
      const auto soft_bits = soft_bits_at(q, pdsch.codewords[q].modulation, res.size() * precoding.layers_of(q));
      const coding::DecodeResult decoded = decoder_.decode(transport_format(pdsch, q), soft_bits, *buffers[q]);
      if (tap_ != nullptr) tap_->decoded(pdsch, q, soft_bits, decoded.iterations);
      result.crc[q] = decoded.crc;
      if (frequency && (result.crc[q] || !followed)) followed = frequency->value;
      if (frequency && result.crc[q] && to_hertz(frequency->deviation) < result.dmrs_sync->frequency_deviation_hz) {
        result.dmrs_sync->frequency_hz = to_hertz(frequency->value);
        result.dmrs_sync->frequency_deviation_hz = to_hertz(frequency->deviation);
      }
    }

    if (has_time_ && precoding.layers == 2 && precoding.codewords == 2 && !(result.crc[0] && result.crc[1])) {
      if (followed) turn_estimate(*followed, dmrs_estimate_);
      const std::array modulations = {pdsch.codewords[0].modulation, pdsch.codewords[1].modulation};
      try_again(cell.cell, pdsch, {grid, estimate, precoding, res, amplitudes, modulations}, buffers, result.crc);
    }
    return result;
  }

  [[nodiscard]] const Constellation& constellation() const { return constellation_; }
  [[nodiscard]] const ChannelEstimate& dmrs_channel() const { return dmrs_estimate_; }

  void set_tap(ReceiverTap* tap) { tap_ = tap; }

  void set_effort(DecodingEffort effort) {
    decoder_.set_effort(effort);
    has_time_ = effort.turbo_iterations >= DecodingEffort::full_iterations;
  }

 private:
  /// A busy link has the same REs in most subframes, and their runs are quick to find and to compare.
  std::span<const Re> res_of(const CellConfig& cell, const PdschConfig& pdsch) {
    ReRuns runs;
    pdsch_runs(cell, pdsch, runs);
    const auto fields = [](const ReRun& run) { return std::tie(run.symbol, run.first_prb, run.prbs, run.mask); };
    if (!std::ranges::equal(runs, runs_, {}, fields, fields)) {
      runs_ = runs;
      re_count_ = pdsch_res(cell, pdsch, res_).size();
    }
    return std::span(res_).first(re_count_);
  }

  /// Where a codeword's soft bits are kept, at their size. With two layers, place 2 is free for better ones.
  std::span<Llr> soft_bits_at(int place, Modulation modulation, std::size_t symbols) {
    const std::size_t spacing = soft_bits_.size() / max_layers;
    return std::span(soft_bits_)
        .subspan(place == 2 ? spacing : 2 * spacing * place, symbols * bits_per_symbol(modulation));
  }

  /// Works in pieces that stay in the cache, unless it follows the phase: then it returns each codeword's frequency.
  std::array<std::optional<Measurement>, max_codewords> make_soft_bits(const Cell& cell, const PdschConfig& pdsch,
                                                                       const Equaliser& equaliser,
                                                                       std::span<const Re> res, bool follows_phase) {
    static_assert(max_subcarriers % Equaliser::piece_multiple == 0);
    const Precoding& precoding = pdsch.precoding;
    const StageTimer timer(Stage::demapper);
    for (int q = 0; q < precoding.codewords; ++q) {
      const Modulation modulation = pdsch.codewords[q].modulation;
      demappers_[q].start(modulation, c_init(cell, pdsch, q),
                          soft_bits_at(q, modulation, res.size() * precoding.layers_of(q)));
    }
    constellation_.start(pdsch.codewords[0].modulation);
    std::array<std::optional<Measurement>, max_codewords> frequencies;
    const bool steady = !follows_phase && SteadyEqualiser::suits(equaliser);
    steady_equaliser_.start();
    while (!res.empty()) {
      const auto piece = follows_phase ? res
                         : steady      ? first_symbol_of(res)
                                       : res.first(std::min<std::size_t>(res.size(), max_subcarriers));
      res = res.subspan(piece.size());
      EqualisedCodewords codewords;
      for (int q = 0; q < precoding.codewords; ++q) {
        codewords[q] = {part_of_codeword(symbols_, precoding, q, piece.size()),
                        part_of_codeword(sinr_, precoding, q, piece.size())};
      }
      timer.go_on_with(Stage::equaliser);
      if (steady) {
        steady_equaliser_(equaliser, piece, codewords);
      } else {
        equaliser(piece, codewords);
      }
      for (int q = 0; q < precoding.codewords && follows_phase; ++q) {
        frequencies[q] = follow_phase(dmrs_estimate_, piece, pdsch.codewords[q].modulation, codewords[q]);
      }
      if (tap_ != nullptr) tap_->equalised(pdsch, equaliser, piece, codewords);
      timer.go_on_with(Stage::demapper);
      constellation_.add(codewords[0].symbols);
      for (int q = 0; q < precoding.codewords; ++q) demappers_[q].add(codewords[q].symbols, codewords[q].sinr);
    }
    return frequencies;
  }

  /// Detects jointly while neither layer has passed, and takes one that has away from the other.
  void try_again(const Cell& cell, const PdschConfig& pdsch, const TwoLayers& layers,
                 std::array<coding::SoftBuffer*, max_codewords> buffers, std::array<bool, max_codewords>& crc) {
    const std::size_t size = layers.res.size();
    const bool jointly = !crc[0] && !crc[1] && layers_overlap(layers);
    for (int q = 0; q < 2 && jointly && !crc[0]; ++q) {
      if (buffers[q] == nullptr) continue;
      const auto better = soft_bits_at(2, layers.modulations[q], size);
      detect_jointly(layers, q, better);
      crc[q] = decode_again(cell, pdsch, q, better, *buffers[q]);
    }
    const int known = crc[0] ? 0 : 1;
    const int lost = 1 - known;
    if (!crc[known] || buffers[lost] == nullptr) return;
    const auto sent = std::span(symbols_).first(size);
    maker_.make(cell, pdsch, known, buffers[known]->data(), sent);
    const EqualisedSymbols alone{std::span(symbols_).last(size), std::span(sinr_).last(size)};
    cancel_and_equalise(layers.grid, layers.estimate, layers.precoding, layers.res, layers.amplitudes, {known, sent},
                        alone);
    const auto better = soft_bits_at(2, layers.modulations[lost], size);
    demodulate(layers.modulations[lost], alone.symbols, alone.sinr, better);
    crc[lost] = decode_again(cell, pdsch, lost, better, *buffers[lost]);
  }

  /// The buffer adds what it is given, so the difference puts the better soft bits in the place of the earlier ones.
  bool decode_again(const Cell& cell, const PdschConfig& pdsch, int q, std::span<Llr> better,
                    coding::SoftBuffer& buffer) {
    const Modulation modulation = pdsch.codewords[q].modulation;
    const auto held = soft_bits_at(q, modulation, better.size() / bits_per_symbol(modulation));
    descramble(c_init(cell, pdsch, q), better);
    for (std::size_t i = 0; i < better.size(); ++i) {
      better[i] -= held[i];
      held[i] += better[i];
    }
    const coding::DecodeResult decoded = decoder_.decode(transport_format(pdsch, q), better, buffer);
    if (tap_ != nullptr) tap_->decoded(pdsch, q, held, decoded.iterations);
    return decoded.crc;
  }

  DmrsEstimator dmrs_estimator_;
  ChannelEstimate dmrs_estimate_;
  SteadyEqualiser steady_equaliser_;
  coding::TransportBlockDecoder decoder_;
  bool has_time_ = true;  // For a second try.
  ReceiverTap* tap_ = nullptr;
  ReRuns runs_;
  std::size_t re_count_ = 0;
  AlignedVector<Re> res_;
  AlignedVector<Sample> symbols_;
  AlignedVector<float> sinr_;
  AlignedVector<Llr> soft_bits_;
  std::array<CodewordDemapper, max_codewords> demappers_;
  CodewordMaker maker_;
  Constellation constellation_;
};

PdschReceiver::PdschReceiver(const Cell& cell, int antennas) : work_(std::make_unique<Work>(cell, antennas)) {}
PdschReceiver::PdschReceiver(PdschReceiver&&) noexcept = default;
PdschReceiver& PdschReceiver::operator=(PdschReceiver&&) noexcept = default;
PdschReceiver::~PdschReceiver() = default;

void PdschReceiver::set_effort(DecodingEffort effort) { work_->set_effort(effort); }

void PdschReceiver::set_tap(ReceiverTap* tap) { work_->set_tap(tap); }

const Constellation& PdschReceiver::constellation() const { return work_->constellation(); }
const ChannelEstimate& PdschReceiver::dmrs_channel() const { return work_->dmrs_channel(); }

PdschResult PdschReceiver::receive(const CellConfig& cell, const PdschConfig& pdsch, const ResourceGrid& grid,
                                   const ChannelEstimate& crs_estimate,
                                   std::array<coding::SoftBuffer*, max_codewords> buffers,
                                   const ChannelEstimate* known_beams) {
  return work_->receive(cell, pdsch, grid, crs_estimate, buffers, known_beams);
}

}  // namespace lte_relay::phy
