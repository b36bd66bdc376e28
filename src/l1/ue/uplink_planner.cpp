#include "l1/ue/uplink_planner.hpp"

#include <numbers>

#include "l1/procedures/connection_csi.hpp"
#include "l1/procedures/connection_sounding.hpp"
#include "l1/procedures/control_resources.hpp"
#include "l1/procedures/measurement_gaps.hpp"
#include "l1/procedures/uplink_csi.hpp"

namespace lte_relay::ue {

void UplinkPlanner::add_preamble(const phy::Preamble& preamble, int attempt) {
  plan.preamble = preamble;
  if (!budget) return;
  plan.preamble_amplitude =
      budget->amplitude(budget->preamble_dbm(attempt), phy::prach_prb_count * subcarriers_per_prb);
}

void UplinkPlanner::add(const ContextHold& context) {
  UplinkMask allowed = client.uplink_mask(context->rnti(), plan.subframe);
  if (procedures::is_uplink_gap(config.cell, context->connection().link, plan.subframe)) {
    allowed.pucch = allowed.srs = false;
  }
  bool may_sound = allowed.srs && !plan.preamble;
  if (context->timing().is_uplink(plan.subframe)) {
    if (const auto transmission = context->uplink().take_turn(plan.subframe); transmission && allowed.pusch) {
      add_pusch(context, *transmission);
    } else if (allowed.pucch && !add_pucch(context, allowed.periodic_csi)) {
      may_sound = false;
    }
  }
  if (!context.is_current()) return;
  if (may_sound) add_srs(context);
  if (budget) context->power().pass(*budget, plan.subframe);
}

void UplinkPlanner::add_pusch(const ContextHold& context, const UplinkHarq::Transmission& transmission) {
  const procedures::Connection& connection = context->connection();
  const procedures::Assignments owed = context->take_owed(plan.subframe);
  const auto answer =
      procedures::pusch_answer({config, connection, plan.subframe}, as_span(owed), transmission.grant_dai);
  PlannedPusch planned{transmission.pusch, transmission.data, {.ack = answer.bits}};
  phy::PuschConfig& pusch = planned.config;
  pusch.uci = answer.format;

  const auto occasion = transmission.in_gap
                            ? std::nullopt
                            : procedures::csi_on_pusch(config, connection, plan.subframe, transmission.csi_request);
  if (occasion) {
    const procedures::CsiBits report = context->csi().report(*occasion);
    procedures::add_csi({config, connection.link}, *occasion, 1, pusch.uci);
    pusch.uci.cqi_bits = static_cast<int>(report.cqi.size());
    planned.uci.rank = report.rank;
    planned.uci.cqi = report.cqi;
    if (occasion == procedures::aperiodic_csi) context->csi().note_aperiodic(report, plan.subframe);
  }
  // The aperiodic mode may have been taken away since a grant for the report alone.
  if (pusch.size_bits == 0 && occasion != procedures::aperiodic_csi) return;

  if (budget) {
    const double dbm = context->power().pusch_dbm(*budget, plan.subframe, pusch, transmission.msg3);
    planned.amplitude = budget->amplitude(dbm, subcarriers_per_prb * pusch.prb_count);
    if (transmission.new_data) client.power_headroom(pusch.rnti, plan.subframe, budget->levels.max_transmit_dbm - dbm);
  }
  if (transmission.new_data && context.is_current()) client.fill_block(pusch.rnti, plan.subframe, transmission.data);
  if (!context.is_current() || transmission.in_gap) return;

  plan.puschs.push_back(planned);
  if (occasion) ++counters.csi_reports;
  if (pusch.size_bits > 0) ++(transmission.new_data ? counters.blocks_sent : counters.retransmissions);
  if (transmission.first_retransmission) ++counters.blocks_sent_again;
  if (transmission.new_data) counters.bytes_sent += pusch.size_bits / 8;
  if (!events) return;
  events(PuschEvent{plan.subframe, pusch.size_bits, pusch.redundancy_version, transmission.new_data,
                    as_span(answer.bits)});
}

bool UplinkPlanner::add_pucch(const ContextHold& context, bool with_csi) {
  const procedures::Connection& connection = context->connection();
  const bool sr = connection.link.sr && procedures::is_sr_occasion(*connection.link.sr, plan.subframe) &&
                  client.wants_sr(context->rnti(), plan.subframe);
  if (!context.is_current()) return false;

  const procedures::AckOccasion occasion{config, connection, plan.subframe};
  const procedures::Assignments owed = context->take_owed(plan.subframe);
  const auto csi = with_csi ? procedures::periodic_csi_due(config, connection, plan.subframe) : std::nullopt;
  auto pucch = procedures::pucch_answer(occasion, as_span(owed), sr, csi.has_value());
  if (!pucch || !phy::fits(config, pucch->resource)) return true;
  if (csi && phy::is_format2(pucch->resource.format)) {
    const procedures::CsiBits report = context->csi().report(*csi);
    pucch->cqi.assign(report.rank.begin(), report.rank.end());
    pucch->cqi.insert(pucch->cqi.end(), report.cqi.begin(), report.cqi.end());
    ++counters.csi_reports;
  }

  PlannedPucch& planned = plan.pucchs.emplace_back(PlannedPucch{*pucch});
  if (budget) {
    const double offset_db =
        procedures::pucch_offset_db(config, *pucch, procedures::informative_bits(occasion, as_span(owed)));
    const double dbm = context->power().pucch_dbm(*budget, plan.subframe, offset_db);
    planned.amplitude = budget->amplitude(dbm, subcarriers_per_prb);
  }
  if (events)
    events(PucchEvent{plan.subframe, name(pucch->resource.format), pucch->resource.index, as_span(pucch->ack)});
  return !procedures::displaces_srs(pucch->resource);
}

// An SRS has its power on half of its PRBs' subcarriers.
void UplinkPlanner::add_srs(const ContextHold& context) {
  for (const phy::Srs& srs : procedures::srs_due(config, context->connection(), plan.subframe)) {
    const float amplitude =
        budget ? budget->amplitude(context->power().srs_dbm(*budget, plan.subframe, srs.prb_count), srs.length())
               : std::numbers::sqrt2_v<float>;
    plan.soundings.push_back({srs, amplitude});
    ++counters.soundings;
  }
}

}  // namespace lte_relay::ue
