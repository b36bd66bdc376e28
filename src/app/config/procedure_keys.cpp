#include "app/config/procedure_keys.hpp"

#include <fmt/core.h>

namespace lte_relay::config {
namespace {

enum class Link { users, backhaul };

IntegerOf even(int lowest, int highest) {
  IntegerOf kind;
  for (int value = lowest; value <= highest; value += 2) kind.values.push_back(value);
  return kind;
}

struct CodebookSubset {
  static constexpr std::size_t most_bits = 64;

  [[nodiscard]] static std::optional<std::uint64_t> parse(std::string_view text) {
    if (text.empty() || text.size() > most_bits || !BitString::parse(text)) return std::nullopt;
    return std::stoull(std::string(text), nullptr, 2);
  }
  [[nodiscard]] static std::string show(std::uint64_t value) { return fmt::format("\"{:b}\"", value); }
  [[nodiscard]] static std::string allowed() { return fmt::format("a string of up to {} 0s and 1s", most_bits); }
  [[nodiscard]] static Shape shape() { return {Shape::Type::bits, 1, most_bits}; }
};

void cell_power_keys(const Section& s, phy::PowerConfig& power) {
  s.key("reference_signal_dbm", power.reference_signal_dbm, Integer{-60, 50},
        "The transmit power of one CRS resource element, as broadcast. UEs compute their path loss from it.");
  s.key("p0_pusch_dbm", power.p0_pusch_dbm, Integer{-126, 24},
        "The power with which one PRB of a PUSCH should arrive at the cell.");
  s.key("alpha", power.alpha,
        Choice<double>{
            {{"0", 0}, {"0.4", 0.4}, {"0.5", 0.5}, {"0.6", 0.6}, {"0.7", 0.7}, {"0.8", 0.8}, {"0.9", 0.9}, {"1", 1}}},
        "The share of the path loss that PUSCH and SRS make up for.");
  s.key("p0_pucch_dbm", power.p0_pucch_dbm, Integer{-127, -96},
        "The power with which PUCCH format 1a should arrive at the cell.");
  const Section delta = s["delta_f_db"];
  delta.key("format1", power.delta_f_db[0], even(-2, 2),
            "The power of PUCCH format 1 against format 1a (TS 36.213 5.1.2.1).");
  delta.key("format1b", power.delta_f_db[1], IntegerOf{{1, 3, 5}}, "The power of PUCCH format 1b against format 1a.");
  delta.key("format2", power.delta_f_db[2], IntegerOf{{-2, 0, 1, 2}}, "The power of PUCCH format 2 against format 1a.");
  delta.key("format2a", power.delta_f_db[3], even(-2, 2), "The power of PUCCH format 2a against format 1a.");
  delta.key("format2b", power.delta_f_db[4], even(-2, 2), "The power of PUCCH format 2b against format 1a.");
  s.key("preamble_target_dbm", power.preamble_target_dbm, even(-120, -90),
        "The power with which a first preamble should arrive at the cell.");
  s.key("ramping_step_db", power.ramping_step_db, even(0, 6), "How much stronger each further preamble is sent.");
  s.key("delta_msg3_db", power.delta_msg3_db, even(-2, 12),
        "The power of one PRB of Msg3 against the preamble's target.");
}

void periodic_csi_keys(const Section& s, Link link, procedures::PeriodicCsiConfig& periodic,
                       settings::Periods& periods) {
  s.key("period_ms", periods.csi_ms, IntegerOf{{1, 2, 5, 10, 20, 32, 40, 64, 80, 128, 160}},
        "The period of the wideband reports. 1 is for TDD only, and 2, 32, 64 and 128 are for FDD only.");
  s.key("rank_every", periods.rank_every, Maybe{IntegerOf{{2, 4, 8, 16, 32}}, "none"},
        "M_RI: one RI is sent for so many wideband reports, if the transmission mode has an RI.");
  s.key(
      "subband_cycles", periodic.subband_cycles, Maybe{Integer{1, 4}, "none"},
      "K: how many cycles of subband reports follow a wideband report. It turns mode 1-0 into 2-0, and 1-1 into 2-1.");
  s.key("with_ack", periodic.with_ack, Boolean{},
        "True lets a report share its PUCCH with HARQ-ACK. False drops the report when they collide.",
        "true, unless a TDD subframe answers four or more");
  if (link == Link::users) return;
  s.key("resource", periodic.resource, Integer{0, 1185}, "The PUCCH format 2 resource of the reports.",
        "0, 2, 4 and so on for the relays");
  s.key("config_index", periodic.config_index, Integer{0, 541},
        "The period and offset of the reports, in place of period_ms (TS 36.213 Tables 7.2.2-1A, -1C).",
        "the offset that has the most reports sent");
  s.key("rank_index", periodic.rank_index, Maybe{Integer{0, 965}, "none"},
        "The period and offset of the RI, in place of rank_every (TS 36.213 Table 7.2.2-1B).", "by rank_every");
}

void csi_keys(const Section& s, Link link, procedures::CsiConfig& csi, settings::Periods& periods) {
  using enum procedures::AperiodicCsiMode;
  const Choice<procedures::AperiodicCsiMode> modes{
      {{"1-2", mode1_2}, {"2-0", mode2_0}, {"2-2", mode2_2}, {"3-0", mode3_0}, {"3-1", mode3_1}}};
  s.key("aperiodic", csi.aperiodic, Maybe{modes, "none"},
        "The mode of the CSI reports that the cell requests on the PUSCH (TS 36.213 7.2.1).",
        "3-1 with a PMI, else 3-0; none at 6 PRB, with no signal to measure, and for decode");
  s.optional(
      "periodic", csi.periodic, "CSI reports are sent periodically on the PUCCH (TS 36.213 7.2.2).",
      [&](const Section& in, procedures::PeriodicCsiConfig& value) { periodic_csi_keys(in, link, value, periods); },
      link == Link::users ? "on, if pucch.n_rb_cqi is above 0" : "none");
  s.key("codebook_restriction", csi.codebook_restriction, Maybe{CodebookSubset{}, "none"},
        "The precoders that a report may name; the rightmost bit is a_0 (TS 36.213 Table 7.2-1b).");
  s.key("measurement_offset_db", csi.measurement_offset_db, even(-2, 12),
        "The offset that the CQI assumes on top of the PDSCH's power (nomPDSCH-RS-EPRE-Offset).");
  s.key("pmi_ri_report", csi.pmi_ri_report, Boolean{}, "In modes 8 and 9, the reports include PMI and RI.",
        "true, but in mode 9 only with a CSI-RS");
  s.key("beta_offset_rank_index", csi.beta_offset_rank_index, Integer{0, 12},
        "Sets how much of a PUSCH the RI takes (TS 36.213 Table 8.6.3-2).");
  s.key("beta_offset_cqi_index", csi.beta_offset_cqi_index, Integer{2, 15},
        "Sets how much of a PUSCH the CQI takes (TS 36.213 Table 8.6.3-3).");
}

void srs_keys(const Section& s, Link link, procedures::SrsSettings& srs, settings::Periods& periods) {
  s.key("period_ms", periods.srs_ms, IntegerOf{{2, 5, 10, 20, 40, 80, 160, 320}},
        "The period of the SRS. 2 is for FDD only.");
  s.key("bandwidth", srs.bandwidth, Integer{0, 3},
        "B_SRS, which sets the width of the SRS. 0 is the cell's whole sounding band (TS 36.211 5.5.3.2).");
  s.key("hopping_bandwidth", srs.hopping_bandwidth, Integer{0, 3}, "b_hop: the SRS hops if this is below bandwidth.");
  if (link == Link::users) return;
  s.key("config_index", srs.config_index, Integer{0, 644},
        "The period and offset of the SRS, in place of period_ms (TS 36.213 Tables 8.2-1, -2).",
        "the offset that has the most sent");
  s.key("position", srs.position, Integer{0, 23}, "n_RRC: the place of the SRS in the sounding band.");
  s.key("comb", srs.comb, Integer{0, 1}, "Whether the SRS is on the even or the odd subcarriers.",
        "0 and 1 for the relays in turn");
  s.key("cyclic_shift", srs.cyclic_shift, Integer{0, 7}, "n_SRS^cs: the cyclic shift of the SRS.",
        "another for each relay of a comb");
}

void group_keys(const Section& s, Link link, std::string_view name, Rnti usual,
                std::optional<procedures::TpcGroup>& member) {
  const auto define = [&](const Section& in, procedures::TpcGroup& group) {
    if (group.rnti == Rnti{}) group.rnti = usual;
    in.key("rnti", group.rnti, Integer{0x3d, 0xfff3, true}, "The RNTI to which the group's power commands are sent.");
    in.key("format", group.one_bit, Choice<bool>{{{"3", false}, {"3A", true}}},
           "The DCI format. 3 has two bits for each member, and 3A one.");
    if (link == Link::backhaul)
      in.key("index", group.index, Integer{1, 31}, "The place of the relay's command in the DCI.");
  };
  s.optional(name, member,
             link == Link::users
                 ? "The cell also sends power commands to a group, in DCI format 3 or 3A."
                 : "The donor also sends power commands to a group, in DCI format 3 or 3A. Outband only.",
             define);
}

void link_power_keys(const Section& s, Link link, procedures::PowerSettings& power) {
  s.key("p0_pusch_db", power.p0_pusch_db, Integer{-8, 7}, "This link's offset from the cell's p0_pusch_dbm.");
  s.key("p0_pucch_db", power.p0_pucch_db, Integer{-8, 7}, "This link's offset from the cell's p0_pucch_dbm.");
  s.key("accumulate", power.accumulate, Boolean{},
        "True adds the PUSCH's power commands up. False makes each an absolute offset.");
  s.key("delta_mcs", power.delta_mcs, Boolean{}, "The PUSCH's power rises with its MCS (K_s = 1.25).");
  s.key("srs_offset_index", power.srs_offset_index, Integer{0, 15},
        "The power of the SRS against the PUSCH: from -10.5 dB in steps of 1.5, or with delta_mcs from -3 dB in steps "
        "of 1.");
  group_keys(s, link, "pusch_group", Rnti{0xfff2}, power.pusch_group);
  group_keys(s, link, "pucch_group", Rnti{0xfff3}, power.pucch_group);
}

void procedure_keys(const Section& s, Link link, procedures::LinkConfig& config, settings::Periods& periods) {
  csi_keys(s["csi"], link, config.csi, periods);
  s.optional("srs", config.srs, "Sounding reference signals are sent periodically (TS 36.213 8.2).",
             [&](const Section& in, procedures::SrsSettings& srs) { srs_keys(in, link, srs, periods); });
  link_power_keys(s["power"], link, config.power);
}

}  // namespace

void cell_procedure_keys(const Section& s, phy::CellConfig& config) {
  const auto sounding_keys = [](const Section& in, phy::SoundingConfig& sounding) {
    in.key("bandwidth_config", sounding.bandwidth_config, Integer{0, 7},
           "C_SRS, which sets the width of the cell's sounding band (TS 36.211 Tables 5.5.3.2-1 to -4).",
           "the widest inside the PUCCH");
    in.key("subframe_config", sounding.subframe_config, Integer{0, 14},
           "The subframes in which the cell allows SRS (TS 36.211 Tables 5.5.3.3-1, -2).",
           "few subframes, in which every link can sound");
    in.key("with_ack", sounding.with_ack, Boolean{},
           "True shortens the PUCCH in those subframes. False drops an SRS that collides with a PUCCH.");
  };
  s.optional("sounding", config.sounding, "The cell keeps a band and subframes for its users' SRS.", sounding_keys,
             "on, if one of its links has srs");

  const Section hopping = s["pusch_hopping"];
  hopping.key("subbands", config.pusch_hopping.subbands, Integer{1, 4},
              "N_sb: the number of subbands for type 2 hopping (TS 36.211 5.3.4).");
  hopping.key("within_subframe", config.pusch_hopping.within_subframe, Boolean{},
              "True makes a PUSCH hop between its two slots too, and not only between subframes.");
  hopping.key("offset", config.pusch_hopping.offset, Integer{0, 98},
              "N_RB^HO: how many PRBs at the band's edges hopping leaves to the PUCCH.",
              "the PUCCH's, if one of its links hops; else 0");
  cell_power_keys(s["power"], config.power);
}

void user_procedure_keys(const Section& s, procedures::LinkConfig& link, settings::Periods& periods) {
  procedure_keys(s, Link::users, link, periods);
}

void backhaul_procedure_keys(const Section& s, procedures::LinkConfig& link, settings::Periods& periods) {
  procedure_keys(s, Link::backhaul, link, periods);
}

}  // namespace lte_relay::config
