#include "settings/checks.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "l1/phy/downlink/csi_rs.hpp"
#include "l1/phy/uplink/pucch_resource.hpp"
#include "l1/procedures/candidates.hpp"
#include "l1/procedures/control_resources.hpp"
#include "l1/procedures/harq_timing.hpp"
#include "l1/procedures/transmission.hpp"
#include "l1/un/guard_times.hpp"
#include "l1/un/rpdcch/map.hpp"
#include "l2/mac/sr_occasions.hpp"

namespace lte_relay::settings {
namespace {

using procedures::TddFeedback;

// The Un subframes, the SR periods and the CSI-RS periods all repeat within this many subframes.
constexpr int longest_period = 80;

std::string join(std::string_view section, std::string_view key) { return fmt::format("{}.{}", section, key); }

void check_pucch_resource(const Given& given, std::string_view key, const phy::CellConfig& config,
                          phy::PucchFormat format, int index) {
  if (index <= (format == phy::PucchFormat::f3 ? 549 : 2047) && phy::fits(config, {format, index})) return;
  given.refuse({key},
               fmt::format("PUCCH resource {} lies beyond a band of {} PRB; use a lower one, or lower the cell's "
                           "pucch.n_rb_cqi or delta_shift",
                           index, config.cell.prb));
}

void check_common_pucch(const Given& given, std::string_view section, const phy::CellConfig& config) {
  if (config.pucch.n_cs_an % config.pucch.delta_shift != 0) {
    given.refuse(
        {join(section, "pucch.n_cs_an")},
        fmt::format("must be a multiple of delta_shift, which is {} (TS 36.211 5.4)", config.pucch.delta_shift));
  }
  if (config.pucch.n_rb_cqi >= config.cell.prb) {
    given.refuse({join(section, "pucch.n_rb_cqi")},
                 fmt::format("leaves no room for HARQ-ACK in {} PRB; use fewer", config.cell.prb));
  }
  check_pucch_resource(given, join(section, "pucch.n1_offset"), config, phy::PucchFormat::f1a, config.pucch.n1_offset);
}

bool uses_format3(const Cell& cell, const procedures::LinkConfig& link) {
  return cell.is_tdd() && link.tdd_feedback == TddFeedback::format3;
}

void check_format3_resources(const Given& given, std::string_view key, const phy::CellConfig& config,
                             const BoundedVector<int, 4>& resources) {
  // RRC may give fewer.
  if (resources.size() != 4 && given.has(key)) {
    given.refuse({key}, "give four resources, one for each value of the TPC field");
  }
  for (const int index : resources) check_pucch_resource(given, key, config, phy::PucchFormat::f3, index);
}

void check_feedback(const Given& given, std::string_view section, const phy::CellConfig& config,
                    const procedures::Connection& connection) {
  const procedures::LinkConfig& link = connection.link;
  if (uses_format3(config.cell, link)) {
    check_format3_resources(given, join(section, "pucch.n3"), config, link.n3);
    if (link.n3_second_port.empty()) return;
    check_format3_resources(given, join(section, "pucch.n3_second_port"), config, link.n3_second_port);
  } else if (config.cell.is_tdd() && link.tdd_feedback != TddFeedback::bundling) {
    const procedures::HarqTiming timing(config.cell, connection);
    for (Subframe subframe; subframe.count < longest_period; ++subframe) {
      if (timing.ack_set(subframe).size() <= 4) continue;
      given.refuse({join(section, "pucch.tdd_feedback")},
                   "channel selection answers at most four subframes at once (TS 36.213 10.1.3); use bundling or "
                   "format3");
    }
  }
}

void check_link(const Given& given, std::string_view section, std::string_view ports_key, const phy::CellConfig& config,
                const procedures::Connection& connection) {
  const procedures::LinkConfig& link = connection.link;
  const int mode = link.transmission_mode;
  if (config.cell.ports == 1 && 2 <= mode && mode <= 6) {
    given.refuse({join(section, "transmission_mode")},
                 fmt::format("mode {} needs 2 or 4 CRS ports, but the cell has 1; use mode 1, 7, 8 or 9, or raise {}",
                             mode, ports_key));
  }
  constexpr std::array p_a_values = {-6.0, -4.77, -3.0, -1.77, 0.0, 1.0, 2.0, 3.0};
  if (std::ranges::count(p_a_values, link.p_a_db) == 0) {
    given.refuse({join(section, "p_a_db")}, "give -6, -4.77, -3, -1.77, 0, 1, 2 or 3 (TS 36.331 6.3.2)");
  }
  check_feedback(given, section, config, connection);
}

void check_rate(const Given& given, std::string_view section, const Cell& cell, const procedures::LinkConfig& link,
                const mac::RateSettings& rate, int antennas) {
  const int highest = std::min(highest_rank_sent(cell, link), antennas);
  if (rate.rank > highest) {
    given.refuse({join(section, "rate.rank")},
                 fmt::format("mode {} with these ports, receive_antennas, category and max_rank allows at most {}",
                             link.transmission_mode, highest));
  }
  const int last_precoder = rate.rank.value_or(highest) == 1 ? 3 : 2;
  if (4 <= link.transmission_mode && link.transmission_mode <= 6 && cell.ports == 2 && rate.precoder > last_precoder) {
    given.refuse({join(section, "rate.precoder")},
                 fmt::format("two ports at this rank end with {} (TS 36.211 Table 6.3.4.2.3-1)", last_precoder));
  }
}

void check_un_symbols(const Given& given, const Cell& donor, const un::UnConfig& un) {
  constexpr std::string_view start = "backhaul.dl_start_symbol";
  if (donor.cyclic_prefix == CyclicPrefix::extended) {
    given.refuse(
        {"donor.cyclic_prefix", "backhaul.subframe_config_fdd", "backhaul.subframe_config_tdd", "backhaul.pattern"},
        "Un needs the normal cyclic prefix (TS 36.216 5.4); use it, or remove the Un subframes");
  }
  if (un.dl_start_symbol == 1 && !un.time_aligned) {
    given.refuse({start}, "1 cannot go with time_aligned: false (TS 36.216 5.4); use 2 or 3, or align the cells");
  }
  const Subframe first{un.plan.downlink().front()};
  const int control = phy::control_symbols(donor, phy::allowed_cfi(donor, first, un.donor_mbsfn).least);
  if (un.dl_start_symbol < control) {
    given.refuse({start}, fmt::format("with this width, ports and PHICH duration the donor's control region takes {0} "
                                      "symbols (TS 36.211 Table 6.7-1); use at least {0}",
                                      control));
  }
}

void check_un_references(const Given& given, const Cell& donor, const procedures::Connection& connection) {
  constexpr std::string_view mbsfn = "donor.mbsfn_in_un_subframes";
  const un::UnConfig& un = *connection.un;
  const bool on_dmrs = un.rpdcch.reference == un::RpdcchReference::dmrs;
  if (un.rpdcch.interleaved && on_dmrs) {
    given.refuse({"backhaul.rpdcch.reference"},
                 "cross-interleaving needs CRS (TS 36.216 7.4.1); use crs, or interleaved: false");
  }
  if (!un.donor_mbsfn) return;
  if (!on_dmrs || connection.link.transmission_mode < 8) {
    given.refuse({mbsfn},
                 "leaves the Un symbols without CRS; give backhaul.rpdcch.reference: dmrs and "
                 "backhaul.transmission_mode: 8 or 9");
  }
  for (int count = 0; count < longest_period; ++count) {
    const Subframe subframe{count};
    if (!un.plan.is_downlink(subframe) || donor.may_be_mbsfn(subframe)) continue;
    given.refuse({mbsfn}, fmt::format("the donor's subframe {} is a Un subframe but cannot be MBSFN; change "
                                      "access.subframe_offset or the pattern",
                                      subframe.index()));
  }
}

void check_scheduling_request(const Given& given, const phy::CellConfig& donor,
                              const procedures::Connection& connection) {
  const procedures::SrConfig& sr = *connection.link.sr;
  check_pucch_resource(given, "backhaul.scheduling_request.resource", donor, phy::PucchFormat::f1, sr.resource);
  if (sr.second_port) {
    check_pucch_resource(given, "backhaul.scheduling_request.second_port_resource", donor, phy::PucchFormat::f1,
                         *sr.second_port);
  }
  const procedures::HarqTiming timing(donor.cell, connection);
  if (mac::any_sr_occasion(sr, [&](Subframe subframe) { return timing.is_uplink(subframe); })) return;
  given.refuse({"backhaul.scheduling_request.config_index", "backhaul.scheduling_request"},
               "no occasion falls in a subframe that the relay may send in (TS 36.216 7.5.1); choose another "
               "config_index, such as 157 for every subframe");
}

void check_search_space(const Given& given, const phy::CellConfig& donor, const BackhaulSettings& backhaul) {
  const procedures::Connection& connection = backhaul.connection;
  for (const Slot slot : {Slot::first, Slot::second}) {
    int highest = 0;
    for (Subframe subframe; subframe.count < longest_period; ++subframe) {
      if (!connection.un->plan.is_downlink(subframe)) continue;
      const procedures::Candidates candidates = un::rpdcch_candidates(donor, connection, subframe, slot);
      if (!candidates.empty()) highest = std::max(highest, candidates.back().level);
    }
    if (highest >= backhaul.rate.level.value_or(1)) continue;
    given.refuse({"backhaul.rate.aggregation_level", "backhaul.rpdcch.vrbs", "backhaul.rpdcch.assignment"},
                 fmt::format("the R-PDCCH set has no candidate at level {}; give it more VRBs",
                             backhaul.rate.level.value_or(1)));
  }
}

// Formats 1 and 3 are not orthogonal within a PRB.
void check_formats_apart(const Given& given, const phy::CellConfig& donor, const procedures::Connection& connection) {
  if (!uses_format3(donor.cell, connection.link)) return;
  std::vector<int> resources(connection.link.n3.begin(), connection.link.n3.end());
  resources.insert(resources.end(), connection.link.n3_second_port.begin(), connection.link.n3_second_port.end());
  for (const int n3 : resources) {
    for (const int n1 : connection.un->n1) {
      if (phy::pucch_region(donor, phy::PucchFormat::f3, n3) != phy::pucch_region(donor, phy::PucchFormat::f1a, n1)) {
        continue;
      }
      given.refuse({"backhaul.pucch.n3", "backhaul.pucch.n1", "donor.pucch.n_rb_cqi", "backhaul.pucch.tdd_feedback"},
                   fmt::format("format 3 resource {} lies in the PRB of format 1 resource {}; keep backhaul.pucch.n3 "
                               "below five times donor.pucch.n_rb_cqi",
                               n3, n1));
    }
  }
}

void check_blanked_control(const Given& given, const AccessSettings& access, const un::UnConfig& un) {
  const Cell& cell = access.cell.config.cell;
  const Subframe blanked = Subframe{un.plan.downlink().front()} - access.subframe_offset;
  const int least = phy::control_symbols(cell, phy::allowed_cfi(cell, blanked, true).least);
  if (least == 1) return;
  const std::string why =
      "with this width, ports and PHICH duration the access cell's control region takes 2 symbols "
      "(TS 36.211 Table 6.7-1); ";
  if (access.control_symbols == 1) given.refuse({"access.un_control_symbols"}, why + "use 2");
  if (un.dl_start_symbol == 1) given.refuse({"backhaul.dl_start_symbol"}, why + "use 2 or 3");
}

}  // namespace

int highest_rank_sent(const Cell& cell, const procedures::LinkConfig& link) {
  return std::min(procedures::highest_rank(cell, link), cell.ports);
}

void check_donor_cell(const Given& given, const phy::CellConfig& donor) {
  const Cell& cell = donor.cell;
  if (cell.is_tdd() && cell.cyclic_prefix == CyclicPrefix::extended && cell.tdd.special_subframe > 6) {
    given.refuse({"donor.tdd.special_subframe"}, "the extended cyclic prefix has 0 to 6 (TS 36.211 Table 4.2-1)");
  }
  if (donor.csi_rs && !phy::csi_rs_config_exists(cell, donor.csi_rs->ports, donor.csi_rs->resource_config)) {
    given.refuse({"donor.csi_rs.resource_config", "donor.csi_rs"},
                 fmt::format("{} ports have no configuration {} in this cell; see TS 36.211 Table 6.10.5.2-1",
                             donor.csi_rs->ports, donor.csi_rs->resource_config));
  }
  check_common_pucch(given, "donor", donor);
}

void check_backhaul(const Given& given, const phy::CellConfig& donor, const procedures::Connection& connection) {
  check_link(given, "backhaul", "donor.ports", donor, connection);
  if (connection.rnti.value > 0xfff3) given.refuse({"backhaul.rnti"}, "leaves too few RNTIs for the relays; lower it");
  if (connection.link.sr) check_scheduling_request(given, donor, connection);
  if (!connection.un) return;
  check_un_symbols(given, donor.cell, *connection.un);
  check_un_references(given, donor.cell, connection);
  for (const int index : connection.un->n1) {
    check_pucch_resource(given, "backhaul.pucch.n1", donor, phy::PucchFormat::f1a, index);
  }
}

void check_serving_cell(const Given& given, std::string_view section, const CellSettings& settings) {
  const Cell& cell = settings.config.cell;
  const std::string users = join(section, "users");
  check_common_pucch(given, section, settings.config);
  check_link(given, users, join(section, "ports"), settings.config, {.link = settings.user_link});
  check_rate(given, users, cell, settings.user_link, settings.user_rate, settings.user_antennas);

  const phy::CfiRange cfi = phy::allowed_cfi(cell, Subframe{0}, false);
  const int least = phy::control_symbols(cell, cfi.least), most = phy::control_symbols(cell, cfi.most);
  const int chosen = settings.scheduler.control_symbols.value_or(least);
  if (chosen < least || chosen > most) {
    given.refuse({join(section, "scheduler.control_symbols")},
                 fmt::format("this width and PHICH duration allow {} to {} (TS 36.211 Table 6.7-1)", least, most));
  }
}

void check_relay(const Given& given, const CellSettings& donor, const RelaySettings& relay) {
  const BackhaulSettings& backhaul = relay.backhaul;
  check_serving_cell(given, "access", relay.access.cell);
  check_rate(given, "backhaul", donor.config.cell, backhaul.connection.link, backhaul.rate, backhaul.antennas);
  if (!backhaul.connection.un) return;
  check_search_space(given, donor.config, backhaul);
  check_formats_apart(given, donor.config, backhaul.connection);
  check_blanked_control(given, relay.access, *backhaul.connection.un);
}

void check_guard_times(const Given& given, const RelaySettings& relay) {
  const auto& un = relay.backhaul.connection.un;
  if (!un) return;
  const Cell& cell = relay.access.cell.config.cell;
  const un::RelayGeometry geometry{un::propagation_delay(relay.backhaul.distance_m),
                                   to_ticks(relay.access.switching_time_s)};
  if (const auto why = un::misfit(cell, *un, un::guard_times(cell, *un, geometry, relay.access.control_symbols))) {
    given.refuse({"backhaul.dl_start_symbol", "backhaul.distance_m", "access.switching_time_us",
                  "access.un_control_symbols", "backhaul.time_aligned"},
                 *why);
  }
}

}  // namespace lte_relay::settings
