// The named link-level tests.
#include <algorithm>
#include <utility>

#include "lab/link/link_case.hpp"

namespace lte_relay::link_sim {
namespace {

using channel::Correlation;
using Cases = std::vector<LinkCase>;

constexpr Correlation low = channel::low_correlation;
constexpr Correlation medium = channel::medium_correlation;
constexpr Correlation high = channel::high_correlation;
constexpr Duplex fdd = Duplex::fdd;
constexpr Duplex tdd = Duplex::tdd;
constexpr double throughput_lost = 0.3;

struct Row {
  const char* name = "";
  int prb = 50;
  Duplex duplex = fdd;
  int ports = 1;
  int mode = 1;
  const char* fading = "";
  Correlation correlation;
  std::optional<double> limit_db;
};

LinkCase& add(Cases& cases, LinkKind kind, const Row& row) {
  LinkCase& link = cases.emplace_back(LinkCase{.name = row.name, .kind = kind});
  link.config.cell = {.duplex = row.duplex, .prb = row.prb, .ports = row.ports, .tdd = {1, 4}};
  link.connection.link.transmission_mode = row.mode;
  link.fading = row.fading;
  link.correlation = row.correlation;
  link.limit_db = row.limit_db;
  link.cfi = row.prb == 6 ? 3 : 2;
  link.allowed_errors = link.carries_blocks() ? throughput_lost : 0.01;
  link.batches = link.carries_blocks() ? 64 : 160;
  return link;
}

LinkCase& add_false_alarms(Cases& cases, double allowed, int batches) {
  LinkCase link = cases.back();
  link.name += "-false";
  link.fading.clear();
  link.absent = true;
  link.allowed_errors = allowed;
  link.batches = batches;
  return cases.emplace_back(link);
}

void put_on_un(LinkCase& link, un::RpdcchReference reference, int first_vrb, bool interleaved = false) {
  un::UnConfig& un = link.connection.un.emplace();
  un.plan = link.config.cell.is_tdd() ? un::SubframePlan::tdd(4) : un::SubframePlan::fdd(0b10110101);
  un.rpdcch = {.interleaved = interleaved, .reference = reference};
  for (int i = 0; i < 8; ++i) un.rpdcch.vrbs.push_back({first_vrb + i});
}

// TS 36.116 9.8.1. It leaves open the VRB set, the last Un symbol and the rank restriction.
void add_rpdcch(Cases& cases) {
  for (const Row& row : {Row{"R1", 50, fdd, 1, 9, "los", low, 2.1}, Row{"R2", 50, fdd, 2, 9, "nlos", medium, 11.5},
                         Row{"R3", 50, tdd, 1, 9, "los", low, 2.1}, Row{"R4", 50, tdd, 2, 9, "nlos", medium, 11.5}}) {
    LinkCase& link = add(cases, LinkKind::dci, row);
    const bool beams = row.ports == 2;
    put_on_un(link, un::RpdcchReference::dmrs, beams ? 19 : 20);
    link.level = beams ? 4 : 2;
    link.batches = beams ? 320 : 160;
    link.candidate = beams ? 1 : 2;
    link.beam_antennas = beams ? 4 : 1;
    link.config.csi_rs = {link.beam_antennas, 1, row.duplex == fdd ? 37 : 35};
  }
}

// TS 36.101 8.2 and 8.3, with the MCS that gives each block size of Annex A.3.
void add_pdsch(Cases& cases) {
  const auto pdsch = [&](const Row& row, decltype(LinkCase::mcs) mcs, int layers = 1) -> LinkCase& {
    LinkCase& link = add(cases, LinkKind::pdsch, row);
    link.mcs = mcs;
    link.layers = layers;
    return link;
  };
  pdsch({"D1", 50, fdd, 1, 1, "eva5", low, -1.0}, {5, 5});
  pdsch({"D2", 6, fdd, 1, 1, "eva5", low, 0.0}, {4, 0}).batches = 160;
  pdsch({"D3", 50, fdd, 1, 1, "eva5", low, 6.7}, {15, 14});
  pdsch({"D4", 100, fdd, 1, 1, "eva5", low, 17.6}, {26, 26}).batches = 48;
  pdsch({"D5", 50, fdd, 2, 2, "eva5", medium, 6.8}, {14, 14});
  pdsch({"D6", 50, fdd, 4, 2, "etu70", low, -0.9}, {5, 4}).batches = 16;
  pdsch({"D7", 50, fdd, 2, 3, "eva70", low, 13.0}, {14, 14}, 2).batches = 16;
  pdsch({"D8", 50, fdd, 2, 4, "epa5", high, -2.3}, {5, 5}).batches = 128;
  pdsch({"D9", 50, fdd, 2, 4, "epa5", low, 18.9}, {20, 19}, 2);
  LinkCase& d10 = pdsch({"D10", 50, fdd, 2, 9, "eva5", low, -1.2}, {4, 4});
  d10.mbsfn = true;
  d10.config.csi_rs = {4, 0, 2};
  d10.config.zero_power_csi_rs = {0b0001000000000000, 3};
  d10.connection.link.csi.aperiodic = procedures::AperiodicCsiMode::mode3_1;  // A PMI report implies PRB bundling.
  pdsch({"D11", 50, tdd, 1, 1, "eva5", low, -1.2}, {5, 5, 5});
  pdsch({"D12", 50, tdd, 2, 3, "eva70", low, 13.1}, {14, std::nullopt, 14}, 2).batches = 24;
  pdsch({"D13", 50, tdd, 2, 8, "epa5", medium, 7.7}, {13, 13, 14}).batches = 128;
  pdsch({"D14", 50, tdd, 2, 8, "eva5", low, 4.5}, {4, 4, 5}, 2);
}

// TS 36.101 8.4 to 8.6.
void add_control(Cases& cases) {
  add(cases, LinkKind::dci, {"C1", 50, fdd, 1, 1, "etu70", low, -1.7});
  add(cases, LinkKind::dci, {"C2", 50, fdd, 2, 4, "eva70", low, -0.6}).level = 4;
  LinkCase& c3 = add(cases, LinkKind::dci, {"C3", 25, fdd, 4, 4, "epa5", medium, 6.3});
  c3.level = 2;
  c3.batches = 400;
  add(cases, LinkKind::pbch, {"C4", 6, fdd, 2, 2, "epa5", low, -4.8});
  LinkCase& c5 = add(cases, LinkKind::phich, {"C5", 50, fdd, 2, 2, "eva70", low, 4.4});
  c5.allowed_errors = 0.001;
  c5.batches = 400;
}

// TS 36.104 8.2 to 8.4.
void add_uplink(Cases& cases) {
  const auto uplink = [&](LinkKind kind, const char* name, int prb, const char* fading, double limit_db,
                          std::optional<int> mcs = {}) -> LinkCase& {
    LinkCase& link = add(cases, kind, {name, prb, fdd, 1, 1, fading, low, limit_db});
    link.mcs = {mcs};
    link.config.prach = {.config_index = 14, .root_sequence = 22, .zero_correlation_zone = 1};
    link.preamble = 32;
    return link;
  };
  uplink(LinkKind::pusch, "U1", 6, "epa5", 0.1, 6).batches = 320;
  uplink(LinkKind::pusch, "U2", 25, "eva70", 12.3, 20).batches = 32;
  uplink(LinkKind::pusch, "U3", 50, "epa5", -0.4, 6).batches = 128;
  uplink(LinkKind::pusch, "U4", 50, "epa5", 10.8, 20).batches = 128;
  LinkCase& u5 = uplink(LinkKind::pusch, "U5", 50, "eva5", 1.9, 7);
  u5.pusch_prbs = 1;
  u5.batches = 192;
  uplink(LinkKind::pusch, "U6", 100, "epa5", 19.7, 28);
  uplink(LinkKind::pucch_ack, "U7", 50, "epa5", -5.4);
  add_false_alarms(cases, 0.01, 100);
  uplink(LinkKind::pucch_ack, "U8", 50, "eva70", -5.1);
  uplink(LinkKind::pucch_cqi, "U9", 50, "eva5", -4.0);
  uplink(LinkKind::prach, "U10", 25, "", -14.2);
  add_false_alarms(cases, 0.001, 300);
  uplink(LinkKind::prach, "U11", 25, "etu70", -8.0);
}

// The limits are what srsRAN 4G needs with 8 turbo iterations, and for the PDCCH when it is told the candidate.
void add_white_noise(Cases& cases) {
  struct Peer {
    const char* name;
    LinkKind kind;
    int mcs_or_level;
    double limit_db;
  };
  using enum LinkKind;
  for (const auto [name, kind, mcs_or_level, limit_db] :
       {Peer{"A1", pdsch, 0, -4.2}, Peer{"A2", pdsch, 9, 3.1}, Peer{"A3", pdsch, 16, 8.4}, Peer{"A4", pdsch, 22, 13.0},
        Peer{"A5", pdsch, 28, 19.4}, Peer{"A6", pusch, 5, 0.3}, Peer{"A7", pusch, 14, 7.5}, Peer{"A8", pusch, 20, 11.9},
        Peer{"A9", dci, 1, 4.4}, Peer{"A10", dci, 4, -1.7}}) {
    LinkCase& link = add(cases, kind, {.name = name, .limit_db = limit_db});
    link.config.cell.pci = {1};
    link.antennas = 1;
    link.filler = false;
    if (kind == dci) {
      link.compact_dci = true;
      link.level = mcs_or_level;
    } else {
      link.mcs = {mcs_or_level};
      link.transmissions = 1;
      link.allowed_errors = 0.1;
      link.batches = 16;
    }
  }
}

void add_un(Cases& cases) {
  const auto on_un = [&](LinkKind kind, const char* name, int mode, bool interleaved = false) -> LinkCase& {
    LinkCase& link = add(cases, kind, {name, 25, fdd, 2, mode, "epa5"});
    put_on_un(link, mode >= 8 ? un::RpdcchReference::dmrs : un::RpdcchReference::crs, 0, interleaved);
    link.level = 4;
    link.batches *= 2;
    return link;
  };
  on_un(LinkKind::dci, "N1", 2);
  on_un(LinkKind::dci, "N2", 2, true);
  on_un(LinkKind::pdsch, "N3", 2).mcs = {4};
  on_un(LinkKind::pdsch, "N4", 2).mcs = {13};
  for (const auto& [name, mode] : {std::pair{"N5", 3}, {"N6", 9}}) {
    LinkCase& link = on_un(LinkKind::pdsch, name, mode);
    link.mcs = {18};
    link.layers = 2;
  }

  const auto unsent = [](LinkCase& link, bool filler) {
    link.fading.clear();
    link.absent = true;
    link.filler = filler;
    link.allowed_errors = filler ? 1e-4 : 1e-5;
    link.limit_db = filler ? 10 : 0;
    link.batches = filler ? 1000 : 9000;
  };
  unsent(on_un(LinkKind::dci, "F1", 2), false);
  unsent(on_un(LinkKind::dci, "F2", 2), true);
  unsent(on_un(LinkKind::dci, "F3", 2, true), true);
  unsent(on_un(LinkKind::dci, "F4", 9), true);
  unsent(add(cases, LinkKind::dci, {"F5", 25, fdd, 2, 2}), true);
  unsent(on_un(LinkKind::dci, "F6", 2, true), false);
  unsent(on_un(LinkKind::dci, "F7", 9), false);
  unsent(add(cases, LinkKind::dci, {"F8", 25, fdd, 2, 2}), false);
}

void add_interference(Cases& cases) {
  const auto beside_interferer = [&](const char* name, const char* clean) {
    LinkCase link = *std::ranges::find(cases, clean, &LinkCase::name);
    link.name = name;
    link.interferer_db = 15;
    link.limit_db.reset();
    link.batches /= 2;
    cases.push_back(link);
  };
  beside_interferer("I1", "N1");
  beside_interferer("I2", "N4");
  beside_interferer("I3", "D2");
}

}  // namespace

std::vector<LinkCase> conformance_cases() {
  Cases cases;
  add_rpdcch(cases);
  add_pdsch(cases);
  add_control(cases);
  add_uplink(cases);
  return cases;
}

std::vector<LinkCase> all_link_cases() {
  Cases cases = conformance_cases();
  add_white_noise(cases);
  add_un(cases);
  add_interference(cases);
  return cases;
}

}  // namespace lte_relay::link_sim
