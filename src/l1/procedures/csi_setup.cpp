#include "l1/procedures/csi_setup.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "l1/procedures/csi_schedule.hpp"
#include "l1/procedures/transmission.hpp"

namespace lte_relay::procedures {
namespace {

// Table 7.2-1b.
int restriction_bits(const CsiSetup& setup) {
  if (setup.transmission_mode == 3) return setup.ports;
  if (!setup.has_rank) return setup.pmi_count(1);
  return setup.ports == 2 ? 6 : setup.transmission_mode == 8 ? 32 : 64;
}

std::optional<std::string> why_no_precoder(const CsiSetup& setup) {
  if (setup.ports > max_ports) return "reports on 8 CSI-RS ports are not supported; turn the PMI and RI off";
  const auto& restriction = setup.config.codebook_restriction;
  if (!restriction || !(setup.has_pmi || setup.has_rank)) return std::nullopt;
  const int bits = restriction_bits(setup);
  if (bits < 64 && *restriction >> bits != 0) {
    return fmt::format(
        "the codebook restriction has {} bits in transmission mode {} on {} ports (TS 36.213 Table 7.2-1b)", bits,
        setup.transmission_mode, setup.ports);
  }
  if (setup.allows(setup.lowest_rank())) return std::nullopt;
  return fmt::format("the codebook restriction allows no precoder up to rank {}", setup.top_rank);
}

std::optional<std::string> why_no_aperiodic(const CsiSetup& setup, AperiodicCsiMode mode) {
  if (setup.cell.prb <= 7) return "a cell of up to 7 PRBs has no aperiodic CSI (TS 36.213 7.2.1)";
  const bool needs_pmi = mode != AperiodicCsiMode::mode2_0 && mode != AperiodicCsiMode::mode3_0;
  const bool multi_user = setup.transmission_mode == 5 && setup.has_pmi;
  if (multi_user ? mode == AperiodicCsiMode::mode3_1 : needs_pmi == setup.has_pmi) return std::nullopt;
  const char* modes = multi_user ? "3-1" : setup.has_pmi ? "1-2, 2-2 or 3-1" : "2-0 or 3-0";
  return fmt::format("transmission mode {} {} a PMI needs aperiodic CSI mode {} (TS 36.213 7.2.1)",
                     setup.transmission_mode, setup.has_pmi ? "with" : "without", modes);
}

// The rules below Table 7.2.2-1C.
bool tdd_allows_period(int uplink_downlink, int period) {
  if (period == 1) return uplink_downlink != 2 && uplink_downlink != 5;
  return period != 5 || uplink_downlink <= 2 || uplink_downlink == 6;
}

std::optional<std::string> why_no_periodic(const CsiSetup& setup, const PeriodicCsiConfig& config) {
  const Cell& cell = setup.cell;
  const auto cqi = cqi_period(cell.duplex, config.config_index);
  if (!cqi) return fmt::format("CQI configuration index {} is reserved (TS 36.213 7.2.2)", config.config_index);
  if (cell.is_tdd() && !tdd_allows_period(cell.tdd.uplink_downlink, cqi->period)) {
    return fmt::format("uplink-downlink configuration {} has no CQI period of {} ms (TS 36.213 7.2.2)",
                       cell.tdd.uplink_downlink, cqi->period);
  }
  if (config.subband_cycles) {
    if (cell.prb <= 7) return "a cell of up to 7 PRBs has no subbands to report on (TS 36.213 7.2.2)";
    if (*config.subband_cycles < 1 || *config.subband_cycles > 4) return "there are 1 to 4 subband cycles";
  }
  if (config.rank_index && setup.has_rank) {
    const auto rank = rank_period(*config.rank_index);
    if (!rank) return fmt::format("RI configuration index {} is reserved (TS 36.213 7.2.2)", *config.rank_index);
    if (-rank->offset >= cqi->period) {
      return fmt::format("the RI comes {} ms early, which is not within the CQI period of {} ms (TS 36.213 7.2.2)",
                         -rank->offset, cqi->period);
    }
  }
  if (const auto report = report_without_occasion(setup, [](Subframe) { return true; })) {
    return fmt::format("the periodic {} never has an uplink subframe to itself", *report);
  }
  return std::nullopt;
}

}  // namespace

CsiSetup::CsiSetup(const phy::CellConfig& cell_config, const LinkConfig& link)
    : cell(cell_config.cell),
      config(link.csi),
      transmission_mode(link.transmission_mode),
      on_csi_rs(transmission_mode == 9 && config.pmi_ri_report && cell_config.csi_rs),
      ports(on_csi_rs ? cell_config.csi_rs->ports : cell.ports) {
  const int mode = transmission_mode;
  const bool beams = on_csi_rs || (mode == 8 && config.pmi_ri_report);
  has_pmi = ports > 1 && (beams || (4 <= mode && mode <= 6));
  has_rank = ports > 1 && (beams || mode == 3 || mode == 4);
  if (!has_rank) return;
  max_rank = std::min({ports, capable_layers(link), max_layers});
  top_rank = std::min(max_rank, highest_rank(cell, link));
}

bool CsiSetup::allows(int rank, int pmi) const {
  if (rank < 1 || rank > top_rank || pmi < 0 || pmi >= pmi_count(rank)) return false;
  if (!config.codebook_restriction || !(has_pmi || has_rank)) return true;
  const int bit = (rank - 1) * pmi_count(1) + pmi;
  return (*config.codebook_restriction >> bit & 1) != 0;
}

bool CsiSetup::allows(int rank) const {
  for (int pmi = 0; pmi < pmi_count(rank); ++pmi) {
    if (allows(rank, pmi)) return true;
  }
  return false;
}

int CsiSetup::lowest_rank() const {
  for (int rank = 1; rank <= top_rank; ++rank) {
    if (allows(rank)) return rank;
  }
  return 1;
}

int CsiSetup::pmi_count(int rank) const { return !has_pmi ? 1 : ports > 2 ? 16 : rank == 1 ? 4 : 2; }

std::optional<std::string> why_no_csi(const CsiSetup& setup) {
  const CsiConfig& config = setup.config;
  if (!config.periodic && !config.aperiodic) return std::nullopt;
  auto reason = why_no_precoder(setup);
  if (!reason && config.aperiodic) reason = why_no_aperiodic(setup, *config.aperiodic);
  if (!reason && config.periodic) reason = why_no_periodic(setup, *config.periodic);
  return reason;
}

}  // namespace lte_relay::procedures
