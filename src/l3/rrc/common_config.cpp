#include "l3/rrc/common_config.hpp"

#include <algorithm>

namespace lte_relay::rrc {
namespace {

using per::Value;
using per::View;

constexpr std::array alpha_values = {0.0, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0};

// In the order of PowerConfig::delta_f_db.
constexpr std::array<std::string_view, 5> delta_f_fields = {"deltaF-PUCCH-Format1", "deltaF-PUCCH-Format1b",
                                                            "deltaF-PUCCH-Format2", "deltaF-PUCCH-Format2a",
                                                            "deltaF-PUCCH-Format2b"};

void write_rach(const RachConfig& rach, const phy::PowerConfig& power, Value& config) {
  config.set("preambleInfo.numberOfRA-Preambles", rach.contention_preambles);
  config.add("powerRampingParameters")
      .set("powerRampingStep", power.ramping_step_db)
      .set("preambleInitialReceivedTargetPower", power.preamble_target_dbm);
  config.add("ra-SupervisionInfo")
      .set("preambleTransMax", rach.max_attempts)
      .set("ra-ResponseWindowSize", rach.response_window)
      .set("mac-ContentionResolutionTimer", rach.contention_timer);
  config.set("maxHARQ-Msg3Tx", rach.max_msg3_transmissions);
}

void read_rach(View config, RachConfig& rach, phy::PowerConfig& power) {
  rach = {.contention_preambles = *config["preambleInfo.numberOfRA-Preambles"].quantity(),
          .max_attempts = *config["ra-SupervisionInfo.preambleTransMax"].quantity(),
          .response_window = *config["ra-SupervisionInfo.ra-ResponseWindowSize"].quantity(),
          .contention_timer = *config["ra-SupervisionInfo.mac-ContentionResolutionTimer"].quantity(),
          .max_msg3_transmissions = config["maxHARQ-Msg3Tx"].number()};
  const View groups = config["preambleInfo.preamblesGroupAConfig"];
  if (const auto group_a = groups["sizeOfRA-PreamblesGroupA"].quantity();
      groups && *group_a < rach.contention_preambles) {
    rach.group_b = {.first_preamble = *group_a,
                    .message_bytes = *groups["messageSizeGroupA"].quantity() / 8,
                    .power_offset_db = groups["messagePowerOffsetGroupB"].quantity()};
  }
  power.ramping_step_db = *config["powerRampingParameters.powerRampingStep"].quantity();
  power.preamble_target_dbm = *config["powerRampingParameters.preambleInitialReceivedTargetPower"].quantity();
}

void write_prach(const phy::PrachConfig& prach, Value& config) {
  config.set("rootSequenceIndex", prach.root_sequence)
      .add("prach-ConfigInfo")
      .set("prach-ConfigIndex", prach.config_index)
      .set("highSpeedFlag", prach.high_speed)
      .set("zeroCorrelationZoneConfig", prach.zero_correlation_zone)
      .set("prach-FreqOffset", prach.frequency_offset);
}

phy::PrachConfig prach_of(View config) {
  const View info = config["prach-ConfigInfo"];
  return {.config_index = info["prach-ConfigIndex"].number(),
          .root_sequence = config["rootSequenceIndex"].number(),
          .zero_correlation_zone = info["zeroCorrelationZoneConfig"].number(),
          .high_speed = info["highSpeedFlag"].is_true(),
          .frequency_offset = info["prach-FreqOffset"].number()};
}

void write_pusch(const SystemInformation& si, Value& config) {
  const phy::PuschHoppingConfig& hopping = si.config.pusch_hopping;
  config.add("pusch-ConfigBasic")
      .set("n-SB", hopping.subbands)
      .set("hoppingMode", hopping.within_subframe ? "intraAndInterSubFrame" : "interSubFrame")
      .set("pusch-HoppingOffset", hopping.offset)
      .set("enable64QAM", si.enable_64qam);
  const phy::UplinkRsConfig& rs = si.config.uplink_rs;
  config.add("ul-ReferenceSignalsPUSCH")
      .set("groupHoppingEnabled", rs.group_hopping)
      .set("groupAssignmentPUSCH", rs.group_assignment)
      .set("sequenceHoppingEnabled", rs.sequence_hopping)
      .set("cyclicShift", rs.cyclic_shift);
}

void read_pusch(View config, SystemInformation& si) {
  const View basic = config["pusch-ConfigBasic"];
  si.config.pusch_hopping = {.subbands = basic["n-SB"].number(),
                             .within_subframe = basic["hoppingMode"].is("intraAndInterSubFrame"),
                             .offset = basic["pusch-HoppingOffset"].number()};
  si.enable_64qam = basic["enable64QAM"].is_true();
  const View rs = config["ul-ReferenceSignalsPUSCH"];
  si.config.uplink_rs = {.group_hopping = rs["groupHoppingEnabled"].is_true(),
                         .sequence_hopping = rs["sequenceHoppingEnabled"].is_true(),
                         .group_assignment = rs["groupAssignmentPUSCH"].number(),
                         .cyclic_shift = rs["cyclicShift"].number()};
}

void write_pucch(const phy::PucchConfig& pucch, Value& config) {
  config.set("deltaPUCCH-Shift", pucch.delta_shift)
      .set("nRB-CQI", pucch.n_rb_cqi)
      .set("nCS-AN", pucch.n_cs_an)
      .set("n1PUCCH-AN", pucch.n1_offset);
}

phy::PucchConfig pucch_of(View config) {
  return {.delta_shift = *config["deltaPUCCH-Shift"].quantity(),
          .n_rb_cqi = config["nRB-CQI"].number(),
          .n_cs_an = config["nCS-AN"].number(),
          .n1_offset = config["n1PUCCH-AN"].number()};
}

void write_sounding(const std::optional<phy::SoundingConfig>& sounding, Value& config) {
  Value& setup = config.add(sounding ? "setup" : "release");
  if (!sounding) return;
  setup.set("srs-BandwidthConfig", sounding->bandwidth_config)
      .set("srs-SubframeConfig", sounding->subframe_config)
      .set("ackNackSRS-SimultaneousTransmission", sounding->with_ack);
}

std::optional<phy::SoundingConfig> common_sounding_of(View setup) {
  if (!setup) return std::nullopt;
  return {{.bandwidth_config = setup["srs-BandwidthConfig"].index(),
           .subframe_config = setup["srs-SubframeConfig"].index(),
           .with_ack = setup["ackNackSRS-SimultaneousTransmission"].is_true()}};
}

void write_power_control(const phy::PowerConfig& power, Value& config) {
  config.set("p0-NominalPUSCH", power.p0_pusch_dbm)
      .set_index("alpha", std::ranges::find(alpha_values, power.alpha) - alpha_values.begin())
      .set("p0-NominalPUCCH", power.p0_pucch_dbm)
      .set("deltaPreambleMsg3", power.delta_msg3_db / 2);
  for (std::size_t format = 0; format < delta_f_fields.size(); ++format) {
    config.add("deltaFList-PUCCH").set(delta_f_fields[format], power.delta_f_db[format]);
  }
}

void read_power_control(View config, phy::PowerConfig& power) {
  power.p0_pusch_dbm = config["p0-NominalPUSCH"].number();
  power.alpha = alpha_values[config["alpha"].index()];
  power.p0_pucch_dbm = config["p0-NominalPUCCH"].number();
  power.delta_msg3_db = 2 * config["deltaPreambleMsg3"].number();
  for (std::size_t format = 0; format < delta_f_fields.size(); ++format) {
    power.delta_f_db[format] = *config["deltaFList-PUCCH"][delta_f_fields[format]].quantity();
  }
}

}  // namespace

void write_common_config(const SystemInformation& information, Value& common) {
  const phy::CellConfig& config = information.config;
  write_rach(information.rach, config.power, common.add("rach-ConfigCommon"));
  common.set("bcch-Config.modificationPeriodCoeff", "n2");
  common.add("pcch-Config")
      .set("defaultPagingCycle", information.network.paging_cycle_frames)
      .set_index("nB", information.network.paging_density);
  write_prach(config.prach, common.add("prach-Config"));
  common.add("pdsch-ConfigCommon")
      .set("referenceSignalPower", config.power.reference_signal_dbm)
      .set("p-b", config.p_b);
  write_pusch(information, common.add("pusch-ConfigCommon"));
  write_pucch(config.pucch, common.add("pucch-ConfigCommon"));
  write_sounding(config.sounding, common.add("soundingRS-UL-ConfigCommon"));
  write_power_control(config.power, common.add("uplinkPowerControlCommon"));
  common.set("ul-CyclicPrefixLength", config.cell.cyclic_prefix == CyclicPrefix::extended ? "len2" : "len1");
}

void read_common_config(View common, SystemInformation& information) {
  phy::CellConfig& config = information.config;
  read_rach(common["rach-ConfigCommon"], information.rach, config.power);
  information.network.paging_cycle_frames = *common["pcch-Config.defaultPagingCycle"].quantity();
  information.network.paging_density = common["pcch-Config.nB"].index();
  config.prach = prach_of(common["prach-Config"]);
  config.power.reference_signal_dbm = common["pdsch-ConfigCommon.referenceSignalPower"].number();
  config.p_b = common["pdsch-ConfigCommon.p-b"].number();
  read_pusch(common["pusch-ConfigCommon"], information);
  config.pucch = pucch_of(common["pucch-ConfigCommon"]);
  config.sounding = common_sounding_of(common["soundingRS-UL-ConfigCommon.setup"]);
  read_power_control(common["uplinkPowerControlCommon"], config.power);
}

}  // namespace lte_relay::rrc
