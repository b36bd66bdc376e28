#include "l3/rrc/dedicated_config.hpp"

#include <algorithm>

#include "l3/rrc/physical_config.hpp"

namespace lte_relay::rrc {
namespace {

using per::Value;
using per::View;

constexpr std::array max_harq_values = {1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 24, 28};

void write_mac_main_config(const procedures::LinkConfig& link, Value& main) {
  const int wanted = link.max_uplink_transmissions.value_or(max_harq_values.back());
  main.add("ul-SCH-Config")
      .set("maxHARQ-Tx", *std::lower_bound(max_harq_values.begin(), max_harq_values.end() - 1, wanted))
      .set("periodicBSR-Timer", "sf5")
      .set("retxBSR-Timer", "sf320")
      .set("ttiBundling", false);
  main.set("timeAlignmentTimerDedicated", "infinity");
  main.add("phr-Config.setup")
      .set("periodicPHR-Timer", "sf100")
      .set("prohibitPHR-Timer", "sf20")
      .set("dl-PathlossChange", "dB3");
}

void read_ul_sch(View ul_sch, DedicatedConfig& config, Refusal& refusal) {
  if (const View limit = ul_sch["maxHARQ-Tx"]) {
    config.physical.link.max_uplink_transmissions = required_quantity(limit, "maxHARQ-Tx", refusal);
  }
  if (const View timer = ul_sch["periodicBSR-Timer"]) config.mac.bsr.periodic_timer = timer.quantity();
  config.mac.bsr.retransmission_timer = required_quantity(ul_sch["retxBSR-Timer"], "retxBSR-Timer", refusal);
  refusal.unless(!ul_sch["ttiBundling"].is_true(), "ttiBundling");
}

mac::DrxConfig drx_of(View setup, Refusal& refusal) {
  const View long_cycle = setup["longDRX-CycleStartOffset"];
  return {.on_duration = *setup["onDurationTimer"].quantity(),
          .inactivity_timer = required_quantity(setup["drx-InactivityTimer"], "drx-InactivityTimer", refusal),
          .retransmission_timer = *setup["drx-RetransmissionTimer"].quantity(),
          .long_cycle = *long_cycle.quantity(),
          .start_offset = long_cycle.chosen().number(),
          .short_cycle = setup["shortDRX.shortDRX-Cycle"].quantity(),
          .short_cycle_timer = setup["shortDRX.drxShortCycleTimer"].number_if_present().value_or(1)};
}

void read_mac_main_config(View main, DedicatedConfig& config, Refusal& refusal) {
  mac::MainConfig& mac = config.mac;
  if (const View ul_sch = main["ul-SCH-Config"]) read_ul_sch(ul_sch, config, refusal);
  if (main["drx-Config.release"]) mac.drx.reset();
  if (const View drx = main["drx-Config.setup"]) mac.drx = drx_of(drx, refusal);
  mac.time_alignment_timer = main["timeAlignmentTimerDedicated"].quantity();
  if (main["phr-Config.release"]) mac.phr.reset();
  if (const View phr = main["phr-Config.setup"]) {
    mac.phr = {.periodic_timer = phr["periodicPHR-Timer"].quantity(),
               .prohibit_timer = *phr["prohibitPHR-Timer"].quantity(),
               .path_loss_change_db = phr["dl-PathlossChange"].quantity()};
  }
  if (const View timer = main["sr-ProhibitTimer-r9"]) mac.sr.prohibit_periods = timer.number();
  refusal.unless(!main["mac-MainConfig-v1020.extendedBSR-Sizes-r10"], "extendedBSR-Sizes");
  refusal.unless(!main["mac-MainConfig-v1020.extendedPHR-r10"], "extendedPHR");
}

// Two fields of the physical layer's settings are for the MAC.
void read_physical_fields_of_mac(View physical, DedicatedConfig& config, Refusal& refusal) {
  if (const View limit = physical["schedulingRequestConfig.setup.dsr-TransMax"]) {
    config.mac.sr.max_transmissions = required_quantity(limit, "dsr-TransMax", refusal);
  }
  for (const View reports :
       {physical["cqi-ReportConfig-v920"], physical["cqi-ReportConfig-r10.cqi-ReportPeriodic-r10.setup"]}) {
    if (reports) config.cqi_mask = static_cast<bool>(reports["cqi-Mask-r9"]);
  }
  if (config.mac.drx) config.mac.drx->cqi_mask = config.cqi_mask;
}

}  // namespace

DedicatedConfig default_config(const SystemInformation& information, int category) {
  const bool sends_64qam = category == 5 || category == 8;  // TS 36.306 Table 4.1-2.
  return {.physical =
              {.link = {.transmission_mode = information.config.cell.ports == 1 ? 1 : 2,
                        .category = category,
                        .beta_offset_ack_index = 10,
                        .enable_64qam = sends_64qam && information.enable_64qam,
                        .max_uplink_transmissions = 5,
                        .csi = {.pmi_ri_report = false, .beta_offset_rank_index = 12, .beta_offset_cqi_index = 15}}},
          .mac = {.time_alignment_timer = information.time_alignment_timer}};
}

void write_dedicated_config(const ConnectionSetup& setup, const Cell& cell, Value& resources) {
  write_mac_main_config(setup.link, resources.add("mac-MainConfig.explicitValue"));
  write_physical_config(setup, cell, resources.add("physicalConfigDedicated"));
}

void read_dedicated_config(View resources, const DedicatedConfig& defaults, DedicatedConfig& config, Refusal& refusal) {
  if (const View main = resources["mac-MainConfig.explicitValue"]) read_mac_main_config(main, config, refusal);
  if (resources["mac-MainConfig.defaultValue"]) {
    const std::optional<int> sr_limit = config.mac.sr.max_transmissions;
    config.mac = defaults.mac;
    config.mac.sr.max_transmissions = sr_limit;
    config.physical.link.max_uplink_transmissions = defaults.physical.link.max_uplink_transmissions;
  }
  refusal.unless(!resources["sps-Config.sps-ConfigDL.setup"] && !resources["sps-Config.sps-ConfigUL.setup"],
                 "semi-persistent scheduling");
  const View physical = resources["physicalConfigDedicated"];
  read_physical_config(physical, defaults.physical.link.transmission_mode, config.physical, refusal);
  read_physical_fields_of_mac(physical, config, refusal);
}

}  // namespace lte_relay::rrc
