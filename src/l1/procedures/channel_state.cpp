#include "l1/procedures/channel_state.hpp"

#include <algorithm>

#include "l1/procedures/cqi.hpp"

namespace lte_relay::procedures {
namespace {

int commonest_pmi(const CsiSetup& setup, const CsiReport& report) {
  std::array<int, 16> prbs{};
  const Subbands subbands = configured_subbands(setup.cell.prb);
  for (int s = 0; s < subbands.count(); ++s) prbs[report.subband_pmi[s]] += subbands.prbs(s).size();
  return static_cast<int>(std::ranges::max_element(prbs) - prbs.begin());
}

}  // namespace

int ChannelState::cqi_at(Prb prb, int codeword) const {
  return std::clamp(wideband_cqi_[codeword] + cqi_offsets_[prb.value][codeword], 0, max_cqi);
}

std::optional<int> ChannelState::precoder_at(Prb prb) const {
  if (!wideband_precoder_) return std::nullopt;
  return precoders_[prb.value];
}

int ChannelState::periodic_rank(const CsiSetup& setup) const {
  return periodic_rank_ && setup.allows(*periodic_rank_) ? *periodic_rank_ : setup.lowest_rank();
}

bool ChannelState::apply(const CsiSetup& setup, CsiOccasion occasion, const CsiBits& bits, Subframe subframe) {
  auto report = unpack_csi(setup, occasion, periodic_rank(setup), bits);
  if (!report) return false;
  switch (occasion.kind) {
    case CsiOccasion::Kind::rank:
      periodic_rank_ = report->rank;
      return true;
    case CsiOccasion::Kind::wideband:
      set_wideband(setup, *report);
      break;
    case CsiOccasion::Kind::subband: {
      if (!updated_ || report->rank != rank_) return true;  // There is no wideband CQI to set it beside.
      const Subbands subbands = configured_subbands(setup.cell.prb);
      const BandRange part = bandwidth_part(setup.cell.prb, occasion.bandwidth_part);
      for (int s = part.begin; s < part.end; ++s) {
        // The others are no better than the selected one.
        const CqiPair others = {std::min(wideband_cqi_[0], report->selected_cqi[0]),
                                std::min(wideband_cqi_[1], report->selected_cqi[1])};
        set_cqi(subbands.prbs(s), report->selected[s] ? report->selected_cqi : others);
      }
      break;
    }
    case CsiOccasion::Kind::aperiodic:
      if (setup.config.aperiodic == AperiodicCsiMode::mode1_2) report->wideband_pmi = commonest_pmi(setup, *report);
      apply_aperiodic(setup, *report);
      break;
  }
  updated_ = subframe;
  return true;
}

// How the subbands differ from the whole band still holds while the rank and the precoder do.
void ChannelState::set_wideband(const CsiSetup& setup, const CsiReport& report) {
  std::optional<int> precoder;
  if (setup.has_pmi) precoder = setup.codebook_index(report.rank, report.wideband_pmi);
  if (report.rank != rank_ || precoder != wideband_precoder_) {
    cqi_offsets_ = {};
    set_precoder({0, max_prb}, precoder.value_or(0));
  }
  rank_ = report.rank;
  wideband_precoder_ = precoder;
  wideband_cqi_ = report.wideband_cqi;
}

void ChannelState::apply_aperiodic(const CsiSetup& setup, const CsiReport& report) {
  set_wideband(setup, report);
  cqi_offsets_ = {};
  set_precoder({0, max_prb}, wideband_precoder_.value_or(0));
  const auto mode = setup.config.aperiodic;
  const bool selects = mode == AperiodicCsiMode::mode2_0 || mode == AperiodicCsiMode::mode2_2;
  const Subbands subbands = selects ? selectable_subbands(setup.cell.prb) : configured_subbands(setup.cell.prb);
  for (int s = 0; s < subbands.count(); ++s) {
    if (mode == AperiodicCsiMode::mode1_2) {
      set_precoder(subbands.prbs(s), setup.codebook_index(rank_, report.subband_pmi[s]));
    } else if (!selects) {
      set_cqi(subbands.prbs(s), report.subband_cqi[s]);
    } else if (report.selected[s]) {
      set_cqi(subbands.prbs(s), report.selected_cqi);
      set_precoder(subbands.prbs(s), setup.codebook_index(rank_, report.selected_pmi));
    }
  }
}

void ChannelState::set_cqi(BandRange prbs, CqiPair cqi) {
  for (int n = prbs.begin; n < prbs.end; ++n) {
    for (int q = 0; q < max_codewords; ++q) cqi_offsets_[n][q] = static_cast<std::int8_t>(cqi[q] - wideband_cqi_[q]);
  }
}

void ChannelState::set_precoder(BandRange prbs, int codebook_index) {
  std::fill(precoders_.begin() + prbs.begin, precoders_.begin() + prbs.end, codebook_index);
}

}  // namespace lte_relay::procedures
