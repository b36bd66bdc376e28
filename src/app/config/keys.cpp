#include "app/config/keys.hpp"

#include <algorithm>

#include "app/config/interworking_keys.hpp"
#include "app/config/layout_keys.hpp"
#include "app/config/procedure_keys.hpp"
#include "app/config/radio_keys.hpp"
#include "app/config/s1_keys.hpp"
#include "app/config/thread_keys.hpp"
#include "app/config/traffic_keys.hpp"
#include "app/config/udp_keys.hpp"
#include "app/config/usim_keys.hpp"
#include "l1/procedures/control_resources.hpp"
#include "lab/channel/fading.hpp"
#include "node/node.hpp"
#include "settings/layout.hpp"

namespace lte_relay::config {
namespace {

const Integer any_pci{0, 503};
const Integer format1_resource{0, 2047};
const Integer format3_resource{0, 549};
const Integer antenna_count{1, max_antennas};
const Integer csi_subframe_config{0, 154};
const Number distance_number{0, 100'000};

void prach_keys(const Section& s, phy::PrachConfig& prach) {
  s.key("config_index", prach.config_index, Integer{0, 63},
        "The preamble format, and the subframes that have a PRACH (TS 36.211 Tables 5.7.1-2, -3).",
        "once a frame, outside the Un subframes");
  s.key("root_sequence", prach.root_sequence, Integer{0, 837},
        "The first logical root sequence of the cell's preambles.", "another for each cell");
  s.key("zero_correlation_zone", prach.zero_correlation_zone, Integer{0, 15},
        "Sets N_CS, the preambles' cyclic shift, which limits the cell's radius (TS 36.211 Tables 5.7.2-2, -3).",
        "11, or enough for the distance");
  s.key("high_speed", prach.high_speed, Boolean{},
        "True uses the restricted set of cyclic shifts, for fast UEs (TS 36.211 5.7.2).");
  s.key("frequency_offset_prb", prach.frequency_offset, Integer{0, 94}, "The first of the PRACH's six PRBs.",
        "just inside the PUCCH");
}

void common_channel_keys(const Section& s, phy::CellConfig& config) {
  using enum PhichConfig::Resource;
  s["phich"].key("resource", config.cell.phich.resource,
                 Choice<PhichConfig::Resource>{{{"one_sixth", one_sixth}, {"half", half}, {"one", one}, {"two", two}}},
                 "N_g, which sets the number of PHICH groups (TS 36.211 6.9).");
  s["phich"].key("duration", config.cell.phich.extended_duration, Choice<bool>{{{"normal", false}, {"extended", true}}},
                 "How many symbols the PHICH is spread over (TS 36.211 Table 6.9.3-1).");
  s.key("p_b", config.p_b, Integer{0, 3},
        "P_B, which sets the PDSCH's power in symbols that have CRS (TS 36.213 Table 5.2-1).");

  const Section pucch = s["pucch"];
  pucch.key("delta_shift", config.pucch.delta_shift, Integer{1, 3},
            "The spacing of the cyclic shifts of PUCCH format 1.");
  pucch.key("n_rb_cqi", config.pucch.n_rb_cqi, Integer{0, 98},
            "N(2)RB: how many resource blocks are kept for PUCCH formats 2 and 3.");
  pucch.key("n_cs_an", config.pucch.n_cs_an, Integer{0, 7},
            "N(1)cs: how many cyclic shifts format 1 has in the block that it shares with format 2.");
  pucch.key("n1_offset", config.pucch.n1_offset, format1_resource,
            "N(1)PUCCH: the first format 1 resource for HARQ-ACK of assignments on the PDCCH.");

  const Section rs = s["uplink_rs"];
  rs.key("group_hopping", config.uplink_rs.group_hopping, Boolean{},
         "The uplink reference signals change their sequence group in every slot (TS 36.211 5.5.1.3).");
  rs.key("sequence_hopping", config.uplink_rs.sequence_hopping, Boolean{},
         "Without group_hopping, the uplink reference signals hop between the two sequences of their group (TS 36.211 "
         "5.5.1.4).");
  rs.key("group_assignment", config.uplink_rs.group_assignment, Integer{0, 29},
         "Delta_ss: the offset of the PUSCH's sequence group from the PUCCH's (TS 36.211 5.5.1.3).");
  rs.key("cyclic_shift", config.uplink_rs.cyclic_shift, Integer{0, 7},
         "The cell's cyclic shift of the PUSCH's DM-RS, as an index into TS 36.211 Table 5.5.2.1.1-2.");

  prach_keys(s["prach"], config.prach);
  cell_procedure_keys(s, config);
}

void csi_rs_keys(const Section& s, phy::CellConfig& config) {
  s.optional("csi_rs", config.csi_rs, "The cell sends CSI reference signals, which mode 9 measures.",
             [](const Section& in, phy::CsiRsConfig& csi) {
               in.key("ports", csi.ports, IntegerOf{{1, 2, 4, 8}},
                      "How many CSI-RS ports there are. The first is port 15.");
               in.key("resource_config", csi.resource_config, Integer{0, 31},
                      "Which resource elements the CSI-RS takes (TS 36.211 Table 6.10.5.2-1).");
               in.key("subframe_config", csi.subframe_config, csi_subframe_config,
                      "The period and offset of the CSI-RS (TS 36.211 Table 6.10.5.3-1).",
                      "the first that does not always meet a synchronization signal, the PBCH or SIB1");
             });
  s.optional("zero_power_csi_rs", config.zero_power_csi_rs,
             "The cell leaves the resource elements of these CSI-RS configurations empty.",
             [](const Section& in, phy::ZeroPowerCsiRsConfig& csi) {
               in.key("bitmap", csi.bitmap, Bitmap{16},
                      "Which four-port configurations are muted. The leftmost bit is the first.");
               in.key("subframe_config", csi.subframe_config, csi_subframe_config,
                      "The period and offset of the muting (TS 36.211 Table 6.10.5.3-1).");
             });
}

void link_keys(const Section& s, procedures::LinkConfig& link) {
  using enum procedures::TddFeedback;
  s.key("transmission_mode", link.transmission_mode, Integer{1, 9}, "The downlink transmission mode (TS 36.213 7.1).",
        "1 with one port, else 2");
  s.key("category", link.category, Maybe{Integer{1, 8}, "unlimited"},
        "The UE category, which sets the soft buffer's size N_soft. Unlimited means N_cb = K_w.");
  s.key("p_a_db", link.p_a_db, Number{-6, 3},
        "P_A, the PDSCH's power against the CRS, per antenna port: -6, -4.77, -3, -1.77, 0, 1, 2 or 3.");
  s.key("max_rank", link.max_rank, Integer{1, max_layers},
        "In mode 9, the highest rank that codebookSubsetRestriction allows.");
  s["pucch"].key("tdd_feedback", link.tdd_feedback,
                 Choice<procedures::TddFeedback>{{{"bundling", bundling},
                                                  {"channel_selection_rel8", channel_selection_rel8},
                                                  {"channel_selection_rel10", channel_selection_rel10},
                                                  {"format3", format3}}},
                 "How HARQ-ACK for several subframes is sent in TDD (TS 36.213 10.1.3).");
  s["pucch"].key("n3", link.n3, List{format3_resource, 4},
                 "The four PUCCH format 3 resources, of which an assignment's TPC field picks one.");
  s["pusch"].key("beta_offset_ack_index", link.beta_offset_ack_index, Integer{0, 14},
                 "Sets how much of a PUSCH its HARQ-ACK takes (TS 36.213 Table 8.6.3-1).");
  s["pusch"].key("enable_64qam", link.enable_64qam, Boolean{}, "Allows 64QAM on the uplink.");
}

void rate_keys(const Section& s, mac::RateSettings& rate) {
  const Maybe mcs{Integer{0, 28}, "auto"};
  s.key("downlink_mcs", rate.downlink_mcs, mcs,
        "A fixed downlink MCS. A lower one is sent where the code rate would be too high. Auto follows the channel.");
  s.key("uplink_mcs", rate.uplink_mcs, mcs,
        "A fixed uplink MCS, which is lowered in the same way. Auto follows the channel.");
  s.key("rank", rate.rank, Maybe{Integer{1, max_layers}, "auto"},
        "A fixed number of downlink layers. Auto follows the RI reports, or without them is the most allowed.");
  s.key("precoder", rate.precoder, Maybe{Integer{0, 15}, "auto"},
        "A fixed codebook index, in modes 4 to 6. Auto follows the PMI reports.");
  s.key("aggregation_level", rate.level, Maybe{IntegerOf{{1, 2, 4, 8}}, "auto"},
        "A fixed aggregation level for the link's DCIs. Auto follows the channel.");
  using enum mac::Hopping;
  s.key("hopping", rate.hopping, Choice<mac::Hopping>{{{"none", none}, {"type1", type1}, {"type2", type2}}},
        "The kind of PUSCH frequency hopping (TS 36.213 8.4).");
}

void serving_keys(const Section& s, CellSettings& cell, settings::Periods& periods) {
  s.key("receive_antennas", cell.antennas, antenna_count, "How many antennas the cell receives its uplink on.");
  s["scheduler"].key("control_symbols", cell.scheduler.control_symbols, Maybe{Integer{1, 4}, "auto"},
                     "How many symbols the control region has outside Un subframes.");
  s["scheduler"].key("max_users", cell.scheduler.max_users, Integer{1, upper::max_served_nodes},
                     "How many UEs and relays the cell serves at most. A full cell answers no preamble.");
  s["scheduler"].key("sr_period_ms", cell.scheduler.sr_period_ms, Maybe{IntegerOf{{1, 2, 5, 10, 20, 40, 80}}, "auto"},
                     "How often each UE may send a scheduling request. Auto is 10, or up to 40 where that saves PRBs.");
  const Section users = s["users"];
  link_keys(users, cell.user_link);
  users.key("receive_antennas", cell.user_antennas, antenna_count,
            "How many receive antennas the scheduler assumes that its UEs have.",
            "ue.receive_antennas if given, else the highest rank");
  user_procedure_keys(users, cell.user_link, periods);
  rate_keys(users["rate"], cell.user_rate);
}

void donor_keys(const Section& s, settings::Draft& draft) {
  Cell& cell = draft.network.donor.config.cell;
  s.key("pci", cell.pci, any_pci, "The donor's physical cell identity.");
  s.key("duplex", cell.duplex, Choice<Duplex>{{{"fdd", Duplex::fdd}, {"tdd", Duplex::tdd}}},
        "Whether the cell is FDD or TDD.", "fdd, or tdd if a TDD configuration is given");
  s.key("cyclic_prefix", cell.cyclic_prefix,
        Choice<CyclicPrefix>{{{"normal", CyclicPrefix::normal}, {"extended", CyclicPrefix::extended}}},
        "The cyclic prefix. The extended one works only with outband relays.");
  s.key("prb", cell.prb, Width{}, "The cell's bandwidth, in PRBs or in MHz.");
  s.key("ports", cell.ports, IntegerOf{{1, 2, 4}}, "How many CRS ports, and so transmit antennas, the donor has.");
  s["tdd"].key("uplink_downlink", cell.tdd.uplink_downlink, Integer{0, 6},
               "The TDD uplink-downlink configuration (TS 36.211 Table 4.2-2).", "1, or what the Un subframes need");
  s["tdd"].key("special_subframe", cell.tdd.special_subframe, Integer{0, 8},
               "The special subframe configuration (TS 36.211 Table 4.2-1).", "7; 5 with the extended prefix");
  s.key("address", draft.network.donor_address, Ipv4Address{}, "The donor's IP address, at which uplink packets end.");
  s.key("mbsfn_in_un_subframes", draft.donor_mbsfn, Boolean{},
        "True makes Un subframes MBSFN subframes of the donor, with no CRS after the control region.");
  csi_rs_keys(s, draft.network.donor.config);
  common_channel_keys(s, draft.network.donor.config);
  serving_keys(s, draft.network.donor, draft.donor_user_periods);
  traffic_keys(s["traffic"], draft.donor_traffic);
  radio_keys(s["radio"], draft.donor_radio);
  layers_keys(s, draft.donor_client);
  donor_s1_keys(s["s1"], draft.donor_s1);
}

void pattern_keys(const Section& s, settings::CustomPattern& pattern) {
  constexpr int last = un::SubframePlan::max_period - 1;
  const Integer delay{1, last};
  s.key("preset", pattern.preset, Maybe{Text{}, "none"},
        "The name of a ready-made pattern, in place of the other keys of this section.");
  s.key("period", pattern.period, IntegerOf{{5, 8, 10, 20, 40}},
        "How many subframes the pattern has before it repeats.");
  s["ack"].numbered(last, [&](std::string_view name, int subframe) {
    s["ack"].key(name, pattern.ack[subframe], List{delay, 9},
                 "Makes subframe N a Un uplink subframe. It acknowledges the downlink subframes that lie so many "
                 "subframes before it.",
                 "none");
  });
  s["grant"].numbered(last, [&](std::string_view name, int subframe) {
    s["grant"].key(name, pattern.grant[subframe], delay,
                   "How many subframes before uplink subframe N its grant is sent.", "the first element of its list");
  });
}

void rpdcch_keys(const Section& s, settings::UnDraft& un) {
  using Type = procedures::AllocationType;
  using enum un::VrbMapping;
  un::RpdcchConfig& rpdcch = un.config.rpdcch;
  if (s.has("vrbs")) un.assignment.reset();
  s.key("interleaved", rpdcch.interleaved, Boolean{},
        "True cross-interleaves the R-PDCCHs of several relays (TS 36.216 5.6.3).");
  s.key("reference", rpdcch.reference,
        Choice<un::RpdcchReference>{{{"crs", un::RpdcchReference::crs}, {"dmrs", un::RpdcchReference::dmrs}}},
        "The reference signal by which the R-PDCCH is demodulated.");
  s.key("vrbs", un.vrbs, List{Integer{0, max_prb - 1}, max_prb}, "The VRBs in which the R-PDCCH may be sent.");
  s.key("mapping", rpdcch.mapping,
        Choice<un::VrbMapping>{
            {{"localized", localized}, {"distributed_gap1", distributed_gap1}, {"distributed_gap2", distributed_gap2}}},
        "How those VRBs are mapped to PRBs.");
  s.key("allocation_type", un.allocation_type,
        Choice<Type>{{{"type0", Type::type0},
                      {"type1", Type::type1},
                      {"type2_localized", Type::localized},
                      {"type2_distributed", Type::distributed_gap1}}},
        "The resource allocation type in which assignment is written.");
  s.key("assignment", un.assignment, Maybe{BitString{}, "none"},
        "The R-PDCCH's VRBs as the bit string that RRC signals, in place of vrbs and mapping.");
}

void reading_keys(const Section& s, un::Readings& readings) {
  s.key("zero_power_csi_rs_reserved", readings.zero_power_csi_rs_reserved, Boolean{},
        "Zero-power CSI-RS takes REs from an R-PDCCH without cross-interleaving.");
  s.key("mode9_dmrs_reserved_on_crs", readings.mode9_dmrs_reserved_on_crs, Boolean{},
        "Mode 9 reserves the first slot's DM-RS even when the R-PDCCH is on CRS.");
  s.key("diversity_skips_symbols", readings.diversity_skips_symbols, Boolean{},
        "The R-PDCCH skips symbols whose free REs cannot be paired, as the PDSCH does.");
  s.key("reg_at_lowest_free_re", readings.reg_at_lowest_free_re, Boolean{},
        "A REG lies at its lowest free RE. False counts the CRS into the group.");
  s.key("interleave_in_vrb_order", readings.interleave_in_vrb_order, Boolean{},
        "The interleaver counts the set in VRB order. False is PRB order.");
  s.key("format3_fallback_any_dai", readings.format3_fallback_any_dai, Boolean{},
        "A lone assignment is answered in format 1a or 1b whatever its DAI.");
}

void un_keys(const Section& s, settings::UnDraft& un) {
  if (s.has("subframe_config_fdd") || s.has("subframe_config_tdd") || s.has("pattern")) {
    un.fdd.reset();
    un.tdd.reset();
    un.custom.reset();
  }
  s.key("subframe_config_fdd", un.fdd, Maybe{Bitmap{8}, "none"},
        "The Un downlink subframes in FDD (TS 36.216 Table 5.2-1); the leftmost bit is offset 0. A relay with no "
        "pattern of any kind is outband.",
        "none in a file; \"01010101\" without one");
  s.key("subframe_config_tdd", un.tdd, Maybe{Integer{0, settings::last_tdd_config}, "none"},
        "The Un subframes in TDD, as a row of TS 36.216 Table 5.2-2.");
  s.optional("pattern", un.custom, "A pattern of Un subframes that the standard does not have.", pattern_keys);
  s.key("dl_start_symbol", un.config.dl_start_symbol, Integer{1, 3},
        "The first symbol of a Un downlink subframe that the donor uses for the relay (TS 36.216 Table 5.4-1).");
  s.key("time_aligned", un.config.time_aligned, Boolean{},
        "True means that donor and relay send their subframes at the same time. The Un downlink then ends with symbol "
        "5 of the second slot, and otherwise with symbol 6.");
  rpdcch_keys(s["rpdcch"], un);
  reading_keys(s["readings"], un.config.readings);
  s["pucch"].key("n1", un.config.n1, List{format1_resource, 9},
                 "The relay's PUCCH resources for HARQ-ACK: one per antenna port in FDD and with format3, and "
                 "otherwise one for each subframe that is acknowledged.",
                 "as many as needed, from 10");
}

void backhaul_keys(const Section& s, settings::RelayDraft& relay) {
  using enum Attach;
  BackhaulSettings& backhaul = relay.settings.backhaul;
  procedures::LinkConfig& link = backhaul.connection.link;
  s.key(
      "attach", backhaul.attach,
      Choice<Attach>{
          {{"random_access", random_access}, {"preconfigured", preconfigured}, {"external", external}, {"usim", usim}}},
      "How the relay connects to its donor. Random_access and preconfigured need our own donor. Usim attaches to any "
      "eNB and core by RRC and NAS. External leaves all above HARQ to a client of the UDP interface.");
  usim_keys(s["usim"], relay.usim);
  s["usim"].key("relay_node", relay.usim.relay_node, Boolean{},
                "False attaches as a plain UE, for a core that has no relay subscription.");
  s.key("rnti", backhaul.connection.rnti, Integer{0x3d, 0xfff3, true},
        "The relay's C-RNTI with attach: preconfigured, and the one that decode listens for.");
  s.key("address", backhaul.address, Ipv4Address{}, "The relay's IP address, by which our donor recognises it.");
  s.key("distance_m", backhaul.distance_m, distance_number,
        "The distance to the donor. It sets the delay in sim and plan, and the timing advance with attach: "
        "preconfigured.");
  s.key("receive_antennas", backhaul.antennas, antenna_count, "How many antennas the relay receives the donor on.",
        "the highest rank");
  un_keys(s, relay.un);
  s["pucch"].key("ports", link.pucch_ports, Integer{1, 2}, "How many antenna ports send the PUCCH.",
                 "1, or 2 if n1 names two ports' resources");
  link_keys(s, link);
  s["pucch"].key("n3_second_port", link.n3_second_port, List{format3_resource, 4},
                 "The four format 3 resources of a second antenna port.", "format 3 uses one port");
  s["pusch"].key("max_transmissions", link.max_uplink_transmissions, Maybe{Integer{1, 28}, "unlimited"},
                 "How often an uplink block is sent at most: maxHARQ-Tx (TS 36.321 5.4.2.2).");
  s["dci"].key("srs_request", link.dci.srs_request, Boolean{}, "The donor's DCIs have an SRS request field.");
  s["dci"].key("two_bit_csi_request", link.dci.two_bit_csi_request, Boolean{}, "Format 0's CSI request has two bits.");
  s.optional("scheduling_request", link.sr,
             "The relay asks for grants by scheduling requests, which it sends only in Un uplink subframes.",
             [](const Section& in, procedures::SrConfig& sr) {
               in.key("resource", sr.resource, format1_resource, "The PUCCH format 1 resource of the request.");
               in.key("second_port_resource", sr.second_port, Maybe{format1_resource, "none"},
                      "The resource of the request on a second antenna port.");
               in.key("config_index", sr.config_index, Integer{0, procedures::max_sr_config_index},
                      "The period and offset of the request (TS 36.213 Table 10.1.5-1).");
             });
  backhaul_procedure_keys(s, link, relay.backhaul_periods);
  rate_keys(s["rate"], backhaul.rate);
  traffic_keys(s["traffic"], relay.traffic);
  radio_keys(s["radio"], relay.backhaul_radio);
  udp_keys(s["udp"], relay.backhaul_client);
  relay.backhaul_client.enabled = backhaul.attach == external;
}

void access_keys(const Section& s, settings::RelayDraft& relay) {
  AccessSettings& access = relay.settings.access;
  s.key("pci", access.cell.config.cell.pci, any_pci,
        "The physical cell identity of the relay's cell. It must differ from the donor's.");
  s.key("ports", access.cell.config.cell.ports, IntegerOf{{1, 2, 4}},
        "How many CRS ports, and so transmit antennas, the relay's cell has.", "the donor's, but at most 2");
  s.key("subframe_offset", access.subframe_offset, Integer{0, 9},
        "The donor's subframe on which subframe 0 of the relay's cell falls. FDD only.");
  s.key("un_control_symbols", access.control_symbols, Maybe{Integer{1, 2}, "auto"},
        "How many symbols the cell's control region has in Un subframes. Auto is the most that fit.");
  s.key("switching_time_us", access.switching_time_s, Number{0, 200, 1e-6},
        "The time that the relay's radio needs to switch between transmitting and receiving, either way.");
  common_channel_keys(s, access.cell.config);
  serving_keys(s, access.cell, relay.user_periods);
  radio_keys(s["radio"], relay.access_radio);
  layers_keys(s, relay.access_client);
  access_s1_keys(s["s1"], relay.s1);
}

void ue_keys(const Section& s, settings::Draft& draft) {
  TerminalSettings& ue = draft.network.terminal;
  s.key("attach", ue.attach, Choice<Attach>{{{"random_access", Attach::random_access}, {"usim", Attach::usim}}},
        "How the UE connects. Random_access needs one of our own cells. Usim attaches to any eNB and core by RRC and "
        "NAS.");
  usim_keys(s["usim"], draft.ue_usim);
  s.key("address", ue.address, Ipv4Address{}, "The UE's IP address, by which our cells recognise it.");
  s.key("receive_antennas", ue.antennas, antenna_count, "How many antennas the UE receives on.",
        "what the cells take their UEs to have");
  s.key("pci", ue.pci, Maybe{any_pci, "auto"},
        "The physical cell identity of the cell to use. Auto is the strongest cell.");
  s.key("preamble", ue.preamble, Maybe{Integer{0, 63}, "auto"},
        "A fixed preamble for the random access. Auto picks one at random.");
  traffic_keys(s["traffic"], draft.ue_traffic);
  radio_keys(s["radio"], draft.ue_radio);
  layers_keys(s, draft.ue_client);
}

struct FadingName : Text {
  [[nodiscard]] static std::optional<std::string> parse(std::string_view text) {
    return channel::fading_model(text) ? Text::parse(text) : std::nullopt;
  }
  [[nodiscard]] static std::string allowed() {
    return "los, los-medium, nlos, or epa, eva or etu with a Doppler of up to 2000 Hz, such as epa5";
  }
};

void sim_keys(const Section& s, SimSettings& sim) {
  const Number snr{-30, 100};
  const Maybe impurity{Number{-200, 0}, "none"};
  const Maybe fading{FadingName{}, "none"};
  const Maybe load{Number{0, 1000}, "full"};
  s.key("ues", sim.ues, Integer{0, 64}, "How many UEs each relay has. With none, the traffic ends in the relay.");
  s.key("direct_ues", sim.direct_ues, Integer{0, 64}, "How many UEs the donor serves itself.");
  s.key("ue_distance_m", sim.ue_distance_m, distance_number, "The distance from each UE to its cell.");
  s.key("snr_db", sim.snr_db, snr, "The SNR of a resource element, on every link.");
  s.key("backhaul_snr_db", sim.backhaul_snr_db, Maybe{snr, "auto"},
        "The SNR between donor and relays. Auto is snr_db.");
  s.key("access_snr_db", sim.access_snr_db, Maybe{snr, "auto"}, "The SNR between UEs and their cells. Auto is snr_db.");
  s.key("baseline_snr_db", sim.baseline_snr_db, Maybe{snr, "none"},
        "Runs without the relays, for comparison. Every UE then reaches the donor at this SNR.");
  s.key("multipath", sim.multipath, Boolean{}, "Adds static echoes within the cyclic prefix to every path.");
  s.key("backhaul_fading", sim.backhaul_fading, fading, "The fading model between donor and relays.");
  s.key("access_fading", sim.access_fading, fading, "The fading model between UEs and their cells.");
  s.key("ue_extra_loss_db", sim.ue_extra_loss_db, List{Number{-60, 100}, 64},
        "Path loss that is added for the first UEs, one value for each. It lowers their SNR.", "0");
  s.key("ue_power_error_db", sim.ue_power_error_db, Number{-30, 30},
        "How much more power each UE and relay sends than its power control has chosen.");
  s.key("relay_speed_m_s", sim.relay_speed_m_s, Number{-1000, 1000},
        "The speed at which each relay moves away from the donor. A negative one moves it closer.");
  s.key("carrier_error_hz", sim.carrier_error_hz, Number{-100e3, 100e3},
        "The carrier frequency error of each relay against the donor, and of each UE against its cell.");
  s.key("clock_error_ppm", sim.clock_error_ppm, Number{-100, 100},
        "The sample clock error of each relay against the donor, and of each UE against its cell.");
  s.key("self_interference_db", sim.self_interference_db, Number{-200, 160},
        "How far above the wanted signal a relay's own transmitters arrive at its receivers.");
  s.key("transmitter_noise_db", sim.transmitter_noise_db, impurity,
        "The noise of a relay's transmitter, against its signal. It stays on while the signal is blanked.");
  s.key("carrier_leakage_db", sim.carrier_leakage_db, impurity,
        "The carrier leakage of a relay's transmitter, against its signal. It stays on while the signal is blanked.");
  s.key("adc_bits", sim.adc_bits, Maybe{Integer{2, 24}, "none"},
        "The resolution of the relay's ADC, which quantises and clips what the relay receives.");
  s.key("adc_headroom_db", sim.adc_headroom_db, Number{0, 120},
        "How far the full scale of that ADC is above the wanted signal.");
  s.key("downlink_mbps", sim.downlink_mbps, load,
        "The traffic that is offered to each UE. Full keeps the buffers full.");
  s.key("uplink_mbps", sim.uplink_mbps, load, "The traffic that each UE offers. Full keeps the buffers full.");
  s.key("burst_bytes", sim.burst_bytes, Maybe{Integer{100, 100'000'000}, "none"},
        "Traffic at a given rate comes in bursts of this size, at random times.");
  s.key("packet_bytes", sim.packet_bytes, Maybe{Integer{24, 1500}, "auto"},
        "The size of every IP packet. Auto draws each from 24 to 1023.");
  layout_keys(s, sim);
  s["donor_outages"].numbered(99, [&](std::string_view name, int) {
    Outage& outage = sim.donor_outages.emplace_back();
    s["donor_outages"][name].key("at_s", outage.at_s, Number{0, 1e6}, "The time at which the donor is switched off.");
    s["donor_outages"][name].key(
        "duration_s", outage.duration_s, Number{0, 1e6},
        "How long the donor stays off. It comes back with no memory of its users, and with another SFN.");
  });
}

void relay_keys(const Section& s, settings::RelayDraft& relay) {
  backhaul_keys(s["backhaul"], relay);
  access_keys(s["access"], relay);
}

// The defaults that the settings' own types leave open.
settings::Draft first_draft() {
  settings::Draft draft;
  RelaySettings& relay = draft.relays.emplace_back().settings;
  draft.network.donor.config.cell.pci = Pci{17};
  draft.network.donor.config.cell.ports = 2;
  relay.access.cell.config.cell.pci = Pci{42};
  relay.backhaul.connection.rnti = Rnti{0x1234};
  relay.backhaul.connection.link.n3 = {10, 11, 12, 13};
  draft.network.donor.user_link.n3 = relay.access.cell.user_link.n3 = {0, 1, 2, 3};
  return draft;
}

void shared_keys(const Section& top, settings::Draft& draft) {
  top.key("name", draft.name, Text{}, "The name of this network on the live page and in the metrics.");
  donor_keys(top["donor"], draft);
  relay_keys(top, draft.relays.front());
  interworking_keys(top["interworking"], draft.interworking);
  ue_keys(top["ue"], draft);
  core_keys(top["core"], draft.core);
  rehearsal_keys(top["rehearsal"], draft.rehearsal);
  sim_keys(top["sim"], draft.sim);
  thread_keys(top["realtime"], draft.threads);
}

void relay_count_key(const Section& top, int& count) {
  top.key("relays", count, Integer{1, settings::max_relays},
          "How many relays there are. Or a list, whose entries hold each relay's own backhaul and access keys.");
}

}  // namespace

settings::Draft read_keys(const Document& document) {
  const Section top(document);
  settings::Draft draft = first_draft();
  draft.given = document.given();
  shared_keys(top, draft);

  int count = 1;
  const Entry* relays = document.find("relays");
  if (relays && relays->kind != Entry::Kind::section) relay_count_key(top, count);
  top["relays"].numbered(settings::max_relays - 1,
                         [&](std::string_view, int index) { count = std::max(count, index + 1); });
  if (draft.sim.layout) count = std::max<int>(count, std::ssize(draft.sim.layout->relays));
  draft.relays.resize(count, settings::RelayDraft(draft.relays.front()));
  for (int index = 0; index < count; ++index) relay_keys(top["relays"][std::to_string(index)], draft.relays[index]);
  return draft;
}

std::vector<KeyReference> key_reference() {
  std::vector<KeyReference> reference;
  const Section top(reference);
  settings::Draft draft = first_draft();
  int count = 1;
  shared_keys(top, draft);
  relay_count_key(top, count);
  return reference;
}

std::map<std::string, std::string> values_in_force(const Document& document, settings::Draft draft,
                                                   const settings::Settings& settings) {
  draft.network = settings.network;
  draft.donor_s1 = settings.s1.donor.value_or(draft.donor_s1);
  for (std::size_t index = 0; index < draft.relays.size(); ++index) {
    settings::RelayDraft& relay = draft.relays[index];
    relay.settings = settings.network.relays[index];
    relay.s1 = settings.s1.access[index].value_or(relay.s1);
    if (const auto& un = relay.settings.backhaul.connection.un) {
      relay.un.config = *un;
      relay.un.vrbs.clear();
      for (const Vrb vrb : un->rpdcch.vrbs) relay.un.vrbs.push_back(vrb.value);
      if (!relay.un.fdd && !relay.un.tdd && !relay.un.custom) relay.un.fdd = settings::default_fdd_pattern;
    }
  }

  std::map<std::string, std::string> values;
  const Section top(document, values);
  shared_keys(top, draft);
  for (std::size_t index = 1; index < draft.relays.size(); ++index) {
    relay_keys(top["relays"][std::to_string(index)], draft.relays[index]);
  }
  values["relays"] = std::to_string(draft.relays.size());
  return values;
}

}  // namespace lte_relay::config
