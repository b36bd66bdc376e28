#include "l2/mac/enb/grant_fit.hpp"

#include <algorithm>
#include <cmath>

#include "l1/procedures/csi_report.hpp"
#include "l1/procedures/pusch_hopping.hpp"
#include "l1/procedures/sounding.hpp"
#include "l1/procedures/transport_block.hpp"

namespace lte_relay::mac {
namespace {

// The code must fill in a symbol that was lost to the relay's own transmitter, systematic bits and all.
constexpr double max_code_rate_with_erasures = 0.8;

// The room that control information takes, as bits of the transport block: beta_offset times its own
// (TS 36.212 5.2.2.6).
constexpr int feedback_cost_bits = 24;
constexpr int report_cost_factor = 2;

procedures::Dci grant_of(PrbRun run) {
  return {.format = procedures::DciFormat::f0, .allocation = procedures::Allocation::contiguous(run.first, run.count)};
}

int size_of(int mcs, int prb_count) {
  return procedures::transport_block_size(procedures::uplink_tbs_index(mcs), prb_count);
}

}  // namespace

PrbSet prbs_of(const phy::PuschConfig& pusch) {
  const std::array<PrbSet, 2> slots = procedures::prbs_of(pusch);
  return slots[0] | slots[1];
}

// At an end of what is free, so that the rest stays in one piece. SRS tells which end is better.
std::optional<GrantFit> GrantFitter::place(int prb_count) const {
  const PrbRun free = longest_free_;
  if (prb_count > free.count) return std::nullopt;
  const PrbRun low{free.first, prb_count};
  const PrbRun high{free.first + free.count - prb_count, prb_count};
  const auto snr_db = [&](PrbRun run) { return user_.uplink_channel.snr_db(run.prbs(), subframe_); };
  const PrbRun run = user_.connection().link.srs && snr_db(high) > snr_db(low) ? high : low;
  return GrantFit{grant_of(run), Prb{run.first}, run.prbs(), prb_count};
}

std::optional<GrantFit> GrantFitter::place_hopping(int prb_count) const {
  const int type2 = procedures::type2_hopping_bits(plan_.cell().prb);
  for (int first = 0; first + prb_count <= plan_.cell().prb; ++first) {
    procedures::Dci dci = grant_of({first, prb_count});
    dci.hopping = true;
    dci.hopping_bits = user_.settings.rate.hopping == Hopping::type2 ? type2 : type2 - 1;  // Type 1 by half the band.
    if (!procedures::can_signal(plan_.cell(), dci, user_.rnti())) continue;
    const procedures::UplinkGrant grant{.first_prb = first, .prb_count = prb_count, .hopping_bits = dci.hopping_bits};
    const auto slots = procedures::pusch_first_prbs(plan_.config(), grant, subframe_, 0);
    if (!slots) continue;
    const PrbSet prbs = PrbRun{(*slots)[0].value, prb_count}.prbs() | PrbRun{(*slots)[1].value, prb_count}.prbs();
    if ((prbs & ~free_).none()) return GrantFit{dci, (*slots)[0], prbs, prb_count};
  }
  return std::nullopt;
}

// Beyond this a user would spread P_CMAX more thinly. Even one at its limit gets enough for a useful block.
int GrantFitter::widest_in_power() const {
  if (!user_.headroom) return max_prb;
  return static_cast<int>(
      std::clamp<double>(user_.headroom->prb_count * std::pow(10, user_.headroom->db / 10), 2, max_prb));
}

void GrantFitter::choose_mcs(int control_bits, int least_bits, GrantFit& fit) const {
  const int prb_count = fit.prb_count;
  const int symbols = plan_.cell().symbols_per_subframe();
  const int sent = symbols - (procedures::is_sounding_subframe(plan_.config(), subframe_) ? 1 : 0);
  const SymbolRange usable = plan_.usable_symbols(subframe_);
  const int heard = std::min(usable.end, sent) - usable.begin;
  const double res = subcarriers_per_prb * prb_count * (heard - 2);
  const double code_rate = heard < sent ? max_code_rate_with_erasures : max_code_rate;
  const auto efficiency = [&](int mcs) { return (bits_with_crcs(size_of(mcs, prb_count)) + control_bits) / res; };
  const auto is_allowed = [&](int mcs) {
    if (mcs > user_.limits.highest_uplink_mcs.value_or(mcs)) return false;
    if (const auto most = user_.limits.most_uplink_bytes; most && size_of(mcs, prb_count) > 8 * *most) return false;
    return efficiency(mcs) <=
           code_rate * bits_per_symbol(procedures::uplink_modulation(mcs, user_.connection().link.enable_64qam));
  };

  const std::optional<int> fixed = user_.settings.rate.uplink_mcs;
  int highest = fixed.value_or(procedures::max_mcs);
  while (highest > 0 && !is_allowed(highest)) --highest;

  std::optional<double> measured_db = user_.uplink_channel.snr_db(fit.prbs, subframe_);
  if (measured_db) *measured_db += 10 * std::log10(plan_.receive_antennas);
  const double target_db = user_.uplink.rate.sinr_db(measured_db);
  const double wanted = efficiency_at(target_db);
  int mcs = highest;
  while (!fixed && mcs > 0 && (efficiency(mcs) > wanted || !is_allowed(mcs))) --mcs;
  fit.attempt = attempt_of(mcs, highest, measured_db, target_db);

  for (int higher = mcs + 1; higher <= procedures::max_mcs && size_of(mcs, prb_count) < least_bits; ++higher) {
    if (!is_allowed(higher)) continue;
    fit.attempt.mcs = mcs = higher;
    fit.attempt.limit = Attempt::Limit::lowest;
  }
  fit.dci.blocks[0].mcs = mcs;
  fit.size_bits = size_of(mcs, prb_count);
}

std::optional<GrantFit> GrantFitter::fewest_prbs(int bytes, int most_prbs, bool hops, int control_bits) const {
  // Unless something else limits the block, a width that no MCS makes large enough only gives way to the next.
  int narrowest = 1;
  if (!hops && !user_.limits.most_uplink_bytes) {
    const int widest = procedures::widest_pusch(std::min(most_prbs, longest_free_.count));
    while (narrowest < widest && size_of(procedures::max_mcs, narrowest) < 8 * bytes) ++narrowest;
  }
  std::optional<GrantFit> best;
  for (int prb_count = narrowest; prb_count <= most_prbs && !(best && best->size_bits >= 8 * bytes); ++prb_count) {
    if (!phy::is_pusch_width(prb_count)) continue;
    std::optional<GrantFit> fit = hops ? place_hopping(prb_count) : place(prb_count);
    if (!fit && !best) fit = place(prb_count);
    if (!fit) break;
    choose_mcs(control_bits, 0, *fit);
    if (!best || !user_.limits.most_uplink_bytes || fit->size_bits > best->size_bits) best = fit;
  }
  return best;
}

std::optional<GrantFit> GrantFitter::fit_new(int bytes, int sharers, bool csi_request) const {
  int control_bits = feedback_cost_bits;
  if (csi_request) {
    const procedures::CsiSetup setup(plan_.config(), user_.connection().link);
    control_bits +=
        report_cost_factor * (procedures::cqi_bit_count(setup, procedures::aperiodic_csi, setup.top_rank) + 12);
  }
  const int share = std::min((longest_free_.count + sharers - 1) / sharers, widest_in_power());
  const bool hops = user_.settings.rate.hopping != Hopping::none;

  // More PRBs would hardly come nearer to the limit than this.
  if (const auto most = user_.limits.most_uplink_bytes) bytes = std::min(bytes, *most * 19 / 20);

  std::optional<GrantFit> best = fewest_prbs(bytes, share, hops, control_bits);
  if (const int least = user_.limits.least_uplink_bytes; best && best->size_bits < 8 * least) {
    best = fewest_prbs(least, widest_in_power(), false, control_bits);
    if (best) choose_mcs(control_bits, 8 * least, *best);
  }
  // A report must not crowd out the block that it rides on.
  if (best && csi_request && best->size_bits < control_bits) return fit_new(bytes, sharers, false);
  if (best) best->dci.csi_request = csi_request ? 1 : 0;
  return best;
}

std::optional<GrantFit> GrantFitter::fit_retransmission(const UplinkProcess& process) const {
  // Until something of the block has been heard, the UE may have missed its grant, which must then say all again.
  const int version = process.heard ? procedures::next_redundancy_version(process.grant.redundancy_version) : 0;
  const int initial = process.initial.prb_count;
  const int prb_count = procedures::widest_pusch(std::min(longest_free_.count, initial));
  if (version == 0 ? prb_count < initial : 2 * prb_count < initial) return std::nullopt;
  std::optional<GrantFit> fit = place(prb_count);
  if (fit) fit->dci.blocks[0].mcs = version == 0 ? process.mcs : procedures::max_mcs + version;
  return fit;
}

}  // namespace lte_relay::mac
