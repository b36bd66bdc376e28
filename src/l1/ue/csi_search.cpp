#include "l1/ue/csi_search.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <utility>

#include "l1/phy/common/mutual_information.hpp"
#include "l1/procedures/cqi.hpp"

namespace lte_relay::ue {
namespace {

using phy::ChannelSnapshot;
using procedures::BandRange;
using procedures::CsiReport;
using procedures::Subbands;

constexpr std::array<Modulation, 3> modulations = {Modulation::qpsk, Modulation::qam16, Modulation::qam64};

// Table 7.2.3-0.
phy::Precoding reference_precoding(const procedures::CsiSetup& setup, int rank, int pmi) {
  const int codewords = std::min(rank, max_codewords);
  if (setup.has_pmi) return {phy::Scheme::codebook, rank, codewords, setup.codebook_index(rank, pmi)};
  if (rank > 1) return {phy::Scheme::cyclic_delay, rank, codewords};
  return setup.transmission_mode == 1 ? phy::Precoding{} : phy::common_precoding(setup.ports);
}

/// The factor on the noise for what our receiver loses beyond the thresholds, fitted to its error rates. A narrow
/// carrier has shorter blocks. The channel's estimate is worse the more it varies with frequency, and an error in one
/// from the CRS weighs more the stronger the PDSCH is.
float noise_rise(const procedures::CsiSetup& setup, int rank, float amplitude, float selectivity) {
  const auto prb = static_cast<float>(setup.cell.prb);
  const float roughness = std::sqrt(std::sqrt(selectivity));
  const bool on_dmrs = setup.on_csi_rs || (setup.has_pmi && setup.transmission_mode == 8);
  const float crs_error = (setup.ports == 4 ? 1.5F : 1) * (0.6F / prb + 0.25F * roughness);
  const float dmrs_error = 0.08F + 0.03F * static_cast<float>(rank) + 0.2F * roughness;
  return (1 + 0.5F / std::sqrt(prb)) * (1 + (on_dmrs ? dmrs_error : amplitude * amplitude * crs_error));
}

std::span<const float> part_of(std::span<const float> sinrs, int prb, BandRange prbs) {
  const std::size_t per_prb = sinrs.size() / prb;
  return sinrs.subspan(per_prb * prbs.begin, per_prb * prbs.size());
}

/// The sum of log2(1 + SINR), within 0.09 each: a float's bits are a broken line through its logarithm. That is enough
/// to compare precoders, and the compiler makes vector code of it.
float rough_capacity(std::span<const float> sinrs) {
  constexpr int dropped_bits = 8;
  constexpr auto one = std::bit_cast<std::uint32_t>(1.0F);
  std::uint32_t sum = 0;
  for (const float sinr : sinrs) sum += (std::bit_cast<std::uint32_t>(1 + sinr) - one) >> dropped_bits;
  return static_cast<float>(sum) / (1 << (23 - dropped_bits));
}

}  // namespace

/// The mutual information of each codeword over some PRBs, and the CQIs that follow from it.
class CsiSearch::Tally {
 public:
  explicit Tally(const procedures::CsiSetup& setup) : prb_(setup.cell.prb), one_cqi_(!setup.has_pmi) {}

  void add(const ChannelSnapshot::Sinrs& sinrs, BandRange prbs) {
    points_ += ChannelSnapshot::points_per_prb * prbs.size();
    for (int q = 0; q < max_codewords; ++q) {
      const auto part = part_of(sinrs[q], prb_, prbs);
      Sums& sums = sums_[one_cqi_ ? 0 : q];  // Cyclic delay gives all layers the same quality.
      sums.symbols += static_cast<int>(part.size());
      for (std::size_t m = 0; m < modulations.size(); ++m)
        sums.bits[m] += phy::mutual_information(modulations[m], part);
    }
  }

  [[nodiscard]] procedures::CqiPair cqi() const {
    const int first = sums_[0].cqi();
    return {first, sums_[1].symbols > 0 ? sums_[1].cqi() : first};
  }

  /// Bits an RE on all layers, between the steps of the CQI too.
  [[nodiscard]] double efficiency() const {
    double sum = 0;
    for (const Sums& sums : sums_) sum += sums.symbols > 0 ? sums.symbols * sums.efficiency() : 0;
    return sum / points_;
  }

 private:
  struct Sums {
    int symbols = 0;
    std::array<float, modulations.size()> bits{};

    /// How far the SINR of a flat channel that carries as much lies above what a CQI needs.
    [[nodiscard]] double margin_db(int cqi) const {
      const Modulation modulation = procedures::cqi_modulation(cqi);
      const float mean = bits[bits_per_symbol(modulation) / 2 - 1] / static_cast<float>(symbols);
      return phy::equivalent_sinr_db(modulation, mean) - procedures::cqi_threshold_db(cqi);
    }

    [[nodiscard]] int cqi() const {
      int cqi = procedures::max_cqi;
      while (cqi > 0 && !(margin_db(cqi) >= 0)) --cqi;
      return cqi;
    }

    [[nodiscard]] double efficiency() const {
      const int low = cqi();
      if (low == 0 || low == procedures::max_cqi) return procedures::cqi_efficiency(low);
      const double fraction = margin_db(low) / (margin_db(low) - margin_db(low + 1));
      return std::lerp(procedures::cqi_efficiency(low), procedures::cqi_efficiency(low + 1), fraction);
    }
  };

  int prb_;
  bool one_cqi_;
  int points_ = 0;
  std::array<Sums, max_codewords> sums_;
};

CsiSearch::CsiSearch(const procedures::CsiSetup& setup, float amplitude, ChannelSnapshot& snapshot)
    : setup_(setup), snapshot_(snapshot) {
  const float selectivity = snapshot.selectivity();
  for (int rank = 1; rank <= max_layers; ++rank) {
    amplitudes_[rank - 1] = amplitude / std::sqrt(noise_rise(setup, rank, amplitude, selectivity));
  }
}

ChannelSnapshot::Sinrs CsiSearch::sinrs(int rank, int pmi) {
  return snapshot_.sinrs(reference_precoding(setup_, rank, pmi), amplitudes_[rank - 1]);
}

CsiSearch::Scores CsiSearch::scores(int rank, int pmi, Subbands subbands) {
  Scores scores{};
  for (const auto codeword : sinrs(rank, pmi)) {
    for (int s = 0; s < subbands.count(); ++s)
      scores[s] += rough_capacity(part_of(codeword, subbands.prb, subbands.prbs(s)));
  }
  return scores;
}

int CsiSearch::best_pmi(int rank) {
  int best = 0;
  float most = -1;
  for (int pmi = 0; pmi < setup_.pmi_count(rank) && setup_.has_pmi; ++pmi) {
    if (!setup_.allows(rank, pmi)) continue;
    const float score = scores(rank, pmi, {setup_.cell.prb, setup_.cell.prb})[0];
    if (score <= most) continue;
    most = score;
    best = pmi;
  }
  return best;
}

CsiSearch::Tally CsiSearch::whole_band(int rank, int pmi) {
  Tally tally(setup_);
  tally.add(sinrs(rank, pmi), {0, setup_.cell.prb});
  return tally;
}

CsiReport CsiSearch::wideband(int rank) {
  const int pmi = best_pmi(rank);
  return {.rank = rank, .wideband_cqi = whole_band(rank, pmi).cqi(), .wideband_pmi = pmi};
}

CsiReport CsiSearch::wideband() {
  CsiReport best;
  double most = -1;
  // More layers than antennas cannot be told apart, but a restriction may leave nothing else.
  for (int rank = 1; rank <= setup_.top_rank && (rank <= snapshot_.antennas() || most < 0); ++rank) {
    if (!setup_.allows(rank)) continue;
    const int pmi = best_pmi(rank);
    const Tally tally = whole_band(rank, pmi);
    if (tally.efficiency() <= most) continue;
    most = tally.efficiency();
    best = {.rank = rank, .wideband_cqi = tally.cqi(), .wideband_pmi = pmi};
  }
  return best;
}

CsiReport CsiSearch::subband(int rank, int pmi, int bandwidth_part) {
  const Subbands subbands = procedures::configured_subbands(setup_.cell.prb);
  const BandRange part = procedures::bandwidth_part(setup_.cell.prb, bandwidth_part);
  const Scores all = scores(rank, pmi, subbands);
  const auto mean = [&](int s) { return all[s] / static_cast<float>(subbands.prbs(s).size()); };
  int best = part.begin;
  for (int s = part.begin; s < part.end; ++s) best = mean(s) > mean(best) ? s : best;
  Tally tally(setup_);
  tally.add(sinrs(rank, pmi), subbands.prbs(best));
  CsiReport report{.rank = rank, .selected_cqi = tally.cqi()};
  report.selected.set(best);
  return report;
}

CsiReport CsiSearch::aperiodic(procedures::AperiodicCsiMode mode) {
  using enum procedures::AperiodicCsiMode;
  CsiReport report = wideband();
  if (mode == mode1_2) add_subband_pmis(report);
  if (mode == mode2_0 || mode == mode2_2) add_selection(report);
  if (mode == mode3_0 || mode == mode3_1) add_subband_cqis(report);
  return report;
}

void CsiSearch::add_subband_cqis(CsiReport& report) {
  const Subbands subbands = procedures::configured_subbands(setup_.cell.prb);
  const auto all = sinrs(report.rank, report.wideband_pmi);
  for (int s = 0; s < subbands.count(); ++s) {
    Tally tally(setup_);
    tally.add(all, subbands.prbs(s));
    report.subband_cqi[s] = tally.cqi();
  }
}

void CsiSearch::add_subband_pmis(CsiReport& report) {
  const Subbands subbands = procedures::configured_subbands(setup_.cell.prb);
  Scores most;
  most.fill(-1);
  for (int pmi = 0; pmi < setup_.pmi_count(report.rank); ++pmi) {
    if (!setup_.allows(report.rank, pmi)) continue;
    const Scores all = scores(report.rank, pmi, subbands);
    for (int s = 0; s < subbands.count(); ++s) {
      if (all[s] <= most[s]) continue;
      most[s] = all[s];
      report.subband_pmi[s] = pmi;
    }
  }
  Tally tally(setup_);
  for (int s = 0; s < subbands.count(); ++s) tally.add(sinrs(report.rank, report.subband_pmi[s]), subbands.prbs(s));
  report.wideband_cqi = tally.cqi();
}

// The M subbands and their one precoder are chosen together.
void CsiSearch::add_selection(CsiReport& report) {
  const Subbands subbands = procedures::selectable_subbands(setup_.cell.prb);
  const int m = std::min(procedures::selected_subband_count(setup_.cell.prb), subbands.count());
  float most = -1;
  for (int pmi = 0; pmi < setup_.pmi_count(report.rank); ++pmi) {
    if (!setup_.allows(report.rank, pmi)) continue;
    Scores means = scores(report.rank, pmi, subbands);
    for (int s = 0; s < subbands.count(); ++s) means[s] /= static_cast<float>(subbands.prbs(s).size());
    std::bitset<procedures::max_subbands> selected;
    float sum = 0;
    for (int i = 0; i < m; ++i) {
      auto* const best = std::max_element(means.data(), means.data() + subbands.count());
      selected.set(best - means.data());
      sum += std::exchange(*best, -1.0F);
    }
    if (sum <= most) continue;
    most = sum;
    report.selected = selected;
    report.selected_pmi = pmi;
  }
  Tally tally(setup_);
  const auto all = sinrs(report.rank, report.selected_pmi);
  for (int s = 0; s < subbands.count(); ++s) {
    if (report.selected[s]) tally.add(all, subbands.prbs(s));
  }
  report.selected_cqi = tally.cqi();
}

}  // namespace lte_relay::ue
