#include "l3/rrc/physical_config.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace lte_relay::rrc {
namespace {

using per::Value;
using per::View;
using procedures::AperiodicCsiMode;
using procedures::CsiConfig;
using procedures::LinkConfig;
using procedures::TddFeedback;

// Each follows the order of RRC's enumerators or alternatives.
constexpr std::array p_a_values_db = {-6.0, -4.77, -3.0, -1.77, 0.0, 1.0, 2.0, 3.0};
constexpr std::array aperiodic_modes = {AperiodicCsiMode::mode1_2, AperiodicCsiMode::mode2_0, AperiodicCsiMode::mode2_2,
                                        AperiodicCsiMode::mode3_0, AperiodicCsiMode::mode3_1};
constexpr std::array<std::string_view, 8> restrictions = {"n2TxAntenna-tm3", "n4TxAntenna-tm3", "n2TxAntenna-tm4",
                                                          "n4TxAntenna-tm4", "n2TxAntenna-tm5", "n4TxAntenna-tm5",
                                                          "n2TxAntenna-tm6", "n4TxAntenna-tm6"};

constexpr int highest_mode = 9;
constexpr int lowest_p_c_db = -8;
constexpr int highest_p_c_db = 15;
constexpr int most_sr_transmissions = 64;

// TS 36.213 Tables 8.6.3-1 to -3 reserve the other indices.
constexpr int highest_beta_ack_index = 14;
constexpr int highest_beta_rank_index = 12;
constexpr int lowest_beta_cqi_index = 2;

std::uint64_t ones(int count) { return count >= 64 ? ~0ULL : (1ULL << count) - 1; }

// Mode 9's codebookSubsetRestriction has a run of bits for each rank (TS 36.213 7.2).
struct Mode9Codebook {
  int bits;
  int bits_per_rank;

  [[nodiscard]] std::uint64_t up_to(int rank) const { return ones(std::min(rank * bits_per_rank, bits)); }
};
constexpr Mode9Codebook two_port_codebook{6, 4};
constexpr Mode9Codebook four_port_codebook{64, 16};

bool has_reports(const LinkConfig& link) { return link.csi.periodic || link.csi.aperiodic; }

// The ports that modes 8 and 9 report a PMI and an RI of, or 0 if they report none.
int pmi_ports(const ConnectionSetup& setup, const Cell& cell) {
  const LinkConfig& link = setup.link;
  if (!has_reports(link) || !link.csi.pmi_ri_report) return 0;
  if (link.transmission_mode == 8) return cell.ports;
  return link.transmission_mode == 9 && setup.csi_rs ? setup.csi_rs->ports : 0;
}

void write_pucch(const LinkConfig& link, const Cell& cell, Value& config) {
  Value& pucch = config.add("pucch-ConfigDedicated");
  pucch.add("ackNackRepetition.release");
  if (cell.is_tdd()) {
    pucch.set("tdd-AckNackFeedbackMode", link.tdd_feedback == TddFeedback::bundling ? "bundling" : "multiplexing");
  }
  if (link.tdd_feedback == TddFeedback::channel_selection_rel10) {
    config.add("pucch-ConfigDedicated-v1020.pucch-Format-r10.channelSelection-r10");
  } else if (link.tdd_feedback == TddFeedback::format3) {
    Value& format3 = config.add("pucch-ConfigDedicated-v1020.pucch-Format-r10.format3-r10");
    for (const int resource : link.n3) format3.append("n3PUCCH-AN-List-r13").set({}, resource);
  }
}

void read_pucch(View config, LinkConfig& link, Refusal& refusal) {
  refusal.unless(!config["pucch-ConfigDedicated.ackNackRepetition.setup"], "ackNackRepetition");
  if (const View mode = config["pucch-ConfigDedicated.tdd-AckNackFeedbackMode"]; mode.is("bundling")) {
    link.tdd_feedback = TddFeedback::bundling;
  } else if (mode && link.tdd_feedback == TddFeedback::bundling) {
    link.tdd_feedback = TddFeedback::channel_selection_rel8;
  }

  const View release10 = config["pucch-ConfigDedicated-v1020"];
  const View format3 = release10["pucch-Format-r10.format3-r10"];
  const View selection = release10["pucch-Format-r10.channelSelection-r10"];
  if (selection) link.tdd_feedback = TddFeedback::channel_selection_rel10;
  if (format3) link.tdd_feedback = TddFeedback::format3;
  if (const View resources = format3["n3PUCCH-AN-List-r13"]) {
    link.n3.clear();
    for (const View resource : resources.elements()) link.n3.push_back(resource.number());
  }
  refusal.unless(!format3 || !link.n3.empty(), "PUCCH format 3 without a resource");
  refusal.unless(!selection["n1PUCCH-AN-CS-r10.setup"], "n1PUCCH-AN-CS");
  refusal.unless(!release10["simultaneousPUCCH-PUSCH-r10"], "simultaneousPUCCH-PUSCH");
  refusal.unless(!release10["twoAntennaPortActivatedPUCCH-Format1a1b-r10"] &&
                     !format3["twoAntennaPortActivatedPUCCH-Format3-r13.setup"] &&
                     !config["schedulingRequestConfig-v1020.sr-PUCCH-ResourceIndexP1-r10"],
                 "a second antenna port for the PUCCH");
}

void read_pusch(View pusch, LinkConfig& link, Refusal& refusal) {
  link.beta_offset_ack_index = pusch["betaOffset-ACK-Index"].number();
  link.csi.beta_offset_rank_index = pusch["betaOffset-RI-Index"].number();
  link.csi.beta_offset_cqi_index = pusch["betaOffset-CQI-Index"].number();
  refusal.unless(link.beta_offset_ack_index <= highest_beta_ack_index &&
                     link.csi.beta_offset_rank_index <= highest_beta_rank_index &&
                     link.csi.beta_offset_cqi_index >= lowest_beta_cqi_index,
                 "a reserved betaOffset index");
}

void write_tpc_group(const procedures::TpcGroup& group, Value& setup) {
  setup.set("tpc-RNTI", group.rnti.value)
      .set(group.one_bit ? "tpc-Index.indexOfFormat3A" : "tpc-Index.indexOfFormat3", group.index);
}

void read_tpc_group(View config, std::optional<procedures::TpcGroup>& group) {
  if (config) group.reset();
  if (const View setup = config["setup"]) {
    group = {.rnti = {static_cast<std::uint16_t>(setup["tpc-RNTI"].number())},
             .index = setup["tpc-Index"].chosen().number(),
             .one_bit = static_cast<bool>(setup["tpc-Index.indexOfFormat3A"])};
  }
}

void write_power_control(const procedures::PowerSettings& power, Value& config) {
  config.add("uplinkPowerControlDedicated")
      .set("p0-UE-PUSCH", power.p0_pusch_db)
      .set("deltaMCS-Enabled", power.delta_mcs ? "en1" : "en0")
      .set("accumulationEnabled", power.accumulate)
      .set("p0-UE-PUCCH", power.p0_pucch_db)
      .set("pSRS-Offset", power.srs_offset_index);
  if (power.pucch_group) write_tpc_group(*power.pucch_group, config.add("tpc-PDCCH-ConfigPUCCH.setup"));
  if (power.pusch_group) write_tpc_group(*power.pusch_group, config.add("tpc-PDCCH-ConfigPUSCH.setup"));
}

void read_power_control(View config, procedures::PowerSettings& power) {
  if (const View control = config["uplinkPowerControlDedicated"]) {
    power.p0_pusch_db = control["p0-UE-PUSCH"].number();
    power.delta_mcs = control["deltaMCS-Enabled"].is("en1");
    power.accumulate = control["accumulationEnabled"].is_true();
    power.p0_pucch_db = control["p0-UE-PUCCH"].number();
    power.srs_offset_index = control["pSRS-Offset"].number();
  }
  read_tpc_group(config["tpc-PDCCH-ConfigPUCCH"], power.pucch_group);
  read_tpc_group(config["tpc-PDCCH-ConfigPUSCH"], power.pusch_group);
}

void write_reports(const CsiConfig& csi, Value& reports) {
  if (csi.aperiodic) {
    reports.set_index("cqi-ReportModeAperiodic",
                      std::ranges::find(aperiodic_modes, *csi.aperiodic) - aperiodic_modes.begin());
  }
  reports.set("nomPDSCH-RS-EPRE-Offset", csi.measurement_offset_db / 2);
  if (!csi.periodic) return;
  Value& periodic = reports.add("cqi-ReportPeriodic.setup")
                        .set("cqi-PUCCH-ResourceIndex", csi.periodic->resource)
                        .set("cqi-pmi-ConfigIndex", csi.periodic->config_index)
                        .set_if_present("ri-ConfigIndex", csi.periodic->rank_index)
                        .set("simultaneousAckNackAndCQI", csi.periodic->with_ack);
  periodic.add("cqi-FormatIndicatorPeriodic.widebandCQI");
  periodic.set_if_present("cqi-FormatIndicatorPeriodic.subbandCQI.k", csi.periodic->subband_cycles);
}

std::optional<AperiodicCsiMode> aperiodic_mode(View mode, Refusal& refusal) {
  refusal.unless(mode.index() < std::ssize(aperiodic_modes), "cqi-ReportModeAperiodic");
  return mode && !refusal ? std::optional(aperiodic_modes[mode.index()]) : std::nullopt;
}

// CQI-ReportPeriodic and its form of Release 10 differ only in the names of two fields.
void read_periodic_report(View config, std::string_view resource, std::string_view subband_cycles, CsiConfig& csi) {
  if (config) csi.periodic.reset();
  if (const View setup = config["setup"]) {
    csi.periodic = {.resource = setup[resource].number(),
                    .config_index = setup["cqi-pmi-ConfigIndex"].number(),
                    .rank_index = setup["ri-ConfigIndex"].number_if_present(),
                    .subband_cycles = setup[subband_cycles].number_if_present(),
                    .with_ack = setup["simultaneousAckNackAndCQI"].is_true()};
  }
}

void read_reports(View config, LinkConfig& link, Refusal& refusal) {
  CsiConfig& csi = link.csi;
  const View release8 = config["cqi-ReportConfig"];
  const View release9 = config["cqi-ReportConfig-v920"];
  const View release10 = config["cqi-ReportConfig-r10"];
  if (release8) {
    csi.aperiodic = aperiodic_mode(release8["cqi-ReportModeAperiodic"], refusal);
    csi.measurement_offset_db = 2 * release8["nomPDSCH-RS-EPRE-Offset"].number();
    read_periodic_report(release8["cqi-ReportPeriodic"], "cqi-PUCCH-ResourceIndex",
                         "cqi-FormatIndicatorPeriodic.subbandCQI.k", csi);
  }
  if (release10) {
    if (const View aperiodic = release10["cqi-ReportAperiodic-r10"]) {
      csi.aperiodic = aperiodic_mode(aperiodic["setup.cqi-ReportModeAperiodic-r10"], refusal);
    }
    csi.measurement_offset_db = 2 * release10["nomPDSCH-RS-EPRE-Offset"].number();
    read_periodic_report(release10["cqi-ReportPeriodic-r10"], "cqi-PUCCH-ResourceIndex-r10",
                         "cqi-FormatIndicatorPeriodic-r10.subbandCQI-r10.k", csi);
    if (const View periodic = release10["cqi-ReportPeriodic-r10.setup"]) {
      csi.periodic->second_port = periodic["cqi-PUCCH-ResourceIndexP1-r10"].number_if_present();
    }
    refusal.unless(!release10["csi-SubframePatternConfig-r10.setup"], "csi-SubframePatternConfig");
  }
  if (release9 || release10) csi.pmi_ri_report = release9["pmi-RI-Report-r9"] || release10["pmi-RI-Report-r9"];
}

void write_sounding(const procedures::SrsSettings& srs, Value& setup) {
  setup.set("srs-Bandwidth", srs.bandwidth)
      .set("srs-HoppingBandwidth", srs.hopping_bandwidth)
      .set("freqDomainPosition", srs.position)
      .set("duration", true)
      .set("srs-ConfigIndex", srs.config_index)
      .set("transmissionComb", srs.comb)
      .set("cyclicShift", srs.cyclic_shift);
}

// We leave a single SRS unsent.
std::optional<procedures::SrsSettings> sounding_of(View setup) {
  if (!setup["duration"].is_true()) return std::nullopt;
  return {{.config_index = setup["srs-ConfigIndex"].number(),
           .bandwidth = setup["srs-Bandwidth"].index(),
           .hopping_bandwidth = setup["srs-HoppingBandwidth"].index(),
           .position = setup["freqDomainPosition"].number(),
           .comb = setup["transmissionComb"].number(),
           .cyclic_shift = setup["cyclicShift"].index()}};
}

// A restriction's first bit is the highest a_i (TS 36.213 7.2).
void write_antennas(const ConnectionSetup& setup, const Cell& cell, Value& config) {
  const int mode = setup.link.transmission_mode;
  const int ports = pmi_ports(setup, cell);
  const std::uint64_t allowed = setup.link.csi.codebook_restriction.value_or(~0ULL);
  if (ports > 0) config.set("cqi-ReportConfig-v920.pmi-RI-Report-r9", "setup");

  Value& antennas = config.add(mode == 9 ? "antennaInfo-r10.explicitValue-r10" : "antennaInfo.explicitValue");
  antennas.set(mode == 9 ? "transmissionMode-r10" : "transmissionMode", mode);
  antennas.add("ue-TransmitAntennaSelection.release");
  if (mode >= 3 && mode <= 6) {
    antennas.add("codebookSubsetRestriction").set(restrictions[2 * (mode - 3) + (cell.ports == 4)], allowed);
  } else if (mode == 8 && ports > 1) {
    config.add("antennaInfo-v920.codebookSubsetRestriction-v920")
        .set(ports == 4 ? "n4TxAntenna-tm8-r9" : "n2TxAntenna-tm8-r9", allowed);
  } else if (mode == 9 && ports > 1) {
    const Mode9Codebook codebook = ports == 2 ? two_port_codebook : four_port_codebook;
    antennas.set_bits("codebookSubsetRestriction-r10", allowed & codebook.up_to(setup.link.max_rank), codebook.bits);
  }
}

// One that allows everything is none.
std::optional<std::uint64_t> restriction_of(View bits) {
  const auto allowed = static_cast<std::uint64_t>(bits.wide_number());
  return allowed == ones(bits.bit_count()) ? std::nullopt : std::optional(allowed);
}

// The highest rank that it allows is the link's max_rank.
void read_mode9_restriction(View bits, LinkConfig& link, Refusal& refusal) {
  const Mode9Codebook codebook = bits.bit_count() == two_port_codebook.bits ? two_port_codebook : four_port_codebook;
  const auto allowed = static_cast<std::uint64_t>(bits.wide_number());
  refusal.unless(bits.bit_count() == codebook.bits && allowed != 0, "codebookSubsetRestriction");
  if (refusal) return;
  const int top = (static_cast<int>(std::bit_width(allowed)) - 1) / codebook.bits_per_rank + 1;
  if (codebook.up_to(top) != codebook.up_to(link.max_rank)) link.max_rank = top;
  link.csi.codebook_restriction = allowed == codebook.up_to(top) ? std::nullopt : std::optional(allowed);
}

void read_antennas(View config, int default_mode, LinkConfig& link, Refusal& refusal) {
  auto& restriction = link.csi.codebook_restriction;
  if (config["antennaInfo.defaultValue"] || config["antennaInfo-r10.defaultValue"]) {
    link.transmission_mode = default_mode;
    restriction.reset();
  }
  if (const View antennas = config["antennaInfo.explicitValue"]) {
    link.transmission_mode = antennas["transmissionMode"].index() + 1;
    restriction = restriction_of(antennas["codebookSubsetRestriction"].chosen());
  }
  if (const View bits = config["antennaInfo-v920.codebookSubsetRestriction-v920"]) {
    restriction = restriction_of(bits.chosen());
  }
  if (const View antennas = config["antennaInfo-r10.explicitValue-r10"]) {
    const View bits = antennas["codebookSubsetRestriction-r10"];
    link.transmission_mode = antennas["transmissionMode-r10"].index() + 1;
    refusal.unless(link.transmission_mode <= highest_mode, "transmissionMode");
    restriction = restriction_of(bits);
    if (bits && link.transmission_mode == 9) read_mode9_restriction(bits, link, refusal);
  }
}

// P_A holds on each CRS port, and the same power is spread over the CSI-RS ports (TS 36.213 7.2.5).
int p_c_of(const ConnectionSetup& setup, int crs_ports) {
  const double db = setup.link.p_a_db + 10 * std::log10(static_cast<double>(crs_ports) / setup.csi_rs->ports);
  return std::clamp(static_cast<int>(std::lround(db)), lowest_p_c_db, highest_p_c_db);
}

void write_csi_rs(const ConnectionSetup& setup, const Cell& cell, Value& config) {
  if (setup.csi_rs) {
    config.add("csi-RS-Config-r10.csi-RS-r10.setup")
        .set("antennaPortsCount-r10", setup.csi_rs->ports)
        .set("resourceConfig-r10", setup.csi_rs->resource_config)
        .set("subframeConfig-r10", setup.csi_rs->subframe_config)
        .set("p-C-r10", setup.link.csi.p_c_db.value_or(p_c_of(setup, cell.ports)));
  }
  if (setup.zero_power_csi_rs) {
    config.add("csi-RS-Config-r10.zeroTxPowerCSI-RS-r10.setup")
        .set("zeroTxPowerResourceConfigList-r12", setup.zero_power_csi_rs->bitmap)
        .set("zeroTxPowerSubframeConfig-r12", setup.zero_power_csi_rs->subframe_config);
  }
}

void read_csi_rs(View config, ConnectionSetup& setup) {
  if (config["csi-RS-r10"]) setup.csi_rs.reset();
  if (const View rs = config["csi-RS-r10.setup"]) {
    setup.link.csi.p_c_db = rs["p-C-r10"].number();
    setup.csi_rs = {.ports = *rs["antennaPortsCount-r10"].quantity(),
                    .resource_config = rs["resourceConfig-r10"].number(),
                    .subframe_config = rs["subframeConfig-r10"].number()};
  }
  if (config["zeroTxPowerCSI-RS-r10"]) setup.zero_power_csi_rs.reset();
  if (const View rs = config["zeroTxPowerCSI-RS-r10.setup"]) {
    setup.zero_power_csi_rs = {.bitmap = static_cast<std::uint16_t>(rs["zeroTxPowerResourceConfigList-r12"].number()),
                               .subframe_config = rs["zeroTxPowerSubframeConfig-r12"].number()};
  }
}

// Our capabilities name none of these.
void refuse_release10_uplink(View config, Refusal& refusal) {
  refusal.unless(!config["antennaInfoUL-r10.transmissionModeUL-r10"].is("tm2"), "uplink transmission mode 2");
  refusal.unless(!config["cif-Presence-r10"].is_true(), "cif-Presence");
  refusal.unless(!config["pusch-ConfigDedicated-v1020.groupHoppingDisabled-r10"], "groupHoppingDisabled");
  refusal.unless(!config["pusch-ConfigDedicated-v1020.dmrs-WithOCC-Activated-r10"], "dmrs-WithOCC-Activated");
  refusal.unless(!config["soundingRS-UL-ConfigDedicatedAperiodic-r10.setup"], "aperiodic SRS");
}

}  // namespace

void write_physical_config(const ConnectionSetup& setup, const Cell& cell, Value& config) {
  const LinkConfig& link = setup.link;
  const auto p_a = std::ranges::min_element(p_a_values_db, {}, [&](double db) { return std::abs(db - link.p_a_db); });
  config.set_index("pdsch-ConfigDedicated.p-a", p_a - p_a_values_db.begin());
  write_pucch(link, cell, config);
  config.add("pusch-ConfigDedicated")
      .set("betaOffset-ACK-Index", link.beta_offset_ack_index)
      .set("betaOffset-RI-Index", link.csi.beta_offset_rank_index)
      .set("betaOffset-CQI-Index", link.csi.beta_offset_cqi_index);
  write_power_control(link.power, config);
  if (has_reports(link)) write_reports(link.csi, config.add("cqi-ReportConfig"));
  if (link.srs) write_sounding(*link.srs, config.add("soundingRS-UL-ConfigDedicated.setup"));
  write_antennas(setup, cell, config);
  if (link.sr) {
    config.add("schedulingRequestConfig.setup")
        .set("sr-PUCCH-ResourceIndex", link.sr->resource)
        .set("sr-ConfigIndex", link.sr->config_index)
        .set("dsr-TransMax", most_sr_transmissions);
  }
  write_csi_rs(setup, cell, config);
}

void read_physical_config(View config, int default_mode, ConnectionSetup& setup, Refusal& refusal) {
  LinkConfig& link = setup.link;
  if (const View p_a = config["pdsch-ConfigDedicated.p-a"]) link.p_a_db = p_a_values_db[p_a.index()];
  read_pucch(config, link, refusal);
  if (const View pusch = config["pusch-ConfigDedicated"]) read_pusch(pusch, link, refusal);
  read_power_control(config, link.power);
  read_antennas(config, default_mode, link, refusal);
  read_reports(config, link, refusal);
  if (const View sounding = config["soundingRS-UL-ConfigDedicated"]) link.srs = sounding_of(sounding["setup"]);
  if (config["schedulingRequestConfig.release"]) link.sr.reset();
  if (const View sr = config["schedulingRequestConfig.setup"]) {
    if (!link.sr) link.sr.emplace();
    link.sr->resource = sr["sr-PUCCH-ResourceIndex"].number();
    link.sr->config_index = sr["sr-ConfigIndex"].number();
  }
  read_csi_rs(config["csi-RS-Config-r10"], setup);
  refuse_release10_uplink(config, refusal);
}

}  // namespace lte_relay::rrc
