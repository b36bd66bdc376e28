// The cases from an eNB's downlink transmitter to a UE's or a relay's receiver.
#include <fmt/format.h>

#include "l1/enb/downlink_transmitter.hpp"
#include "l1/procedures/transmission.hpp"
#include "l1/procedures/transport_block.hpp"
#include "l1/ue/downlink_receiver.hpp"
#include "l1/un/rpdcch/map.hpp"
#include "lab/bench/block.hpp"
#include "lab/bench/cases.hpp"
#include "lab/channel/noise.hpp"

namespace lte_relay::bench {
namespace {

using procedures::Allocation;

enum class Timed { transmitter, receiver };

struct Downlink {
  Timed timed = Timed::receiver;
  int prb = 100;
  int mode = 1;
  int layers = mode >= 4 ? 2 : 1;
  int mcs = 28;
  double snr_db = clean_snr_db;
  int cfi = prb == 100 ? 1 : 2;
  int users = 1;
  std::optional<un::RpdcchConfig> rpdcch;  ///< Makes it the Un link.

  [[nodiscard]] Cell cell() const { return {.pci = pci, .prb = prb, .ports = mode == 1 ? 1 : std::max(layers, 2)}; }
};

/// The R-PDCCH's set is the first two groups of PRBs.
un::RpdcchConfig rpdcch_of(bool interleaved, un::RpdcchReference reference) {
  un::RpdcchConfig rpdcch{.interleaved = interleaved, .reference = reference};
  for (int vrb = 0; vrb < 8; ++vrb) rpdcch.vrbs.push_back({vrb});
  return rpdcch;
}

struct User {
  User(const Downlink& link, int index) {
    const Cell cell = link.cell();
    connection = {
        .rnti = rnti_of(index),
        .link = {.transmission_mode = link.mode, .p_a_db = link.mode == 1 ? 0.0 : -3.0, .max_rank = link.layers}};
    if (link.rpdcch) connection.un = {.plan = un::SubframePlan::fdd(0b01010101), .rpdcch = *link.rpdcch};

    const int lowest = link.rpdcch ? 2 : 0;
    const auto first_group = [&](int user) {
      return lowest + (procedures::group_count(link.prb) - lowest) * user / link.users;
    };
    dci = {.format = procedures::format_of_mode(link.mode),
           .allocation = Allocation::groups((1U << first_group(index + 1)) - (1U << first_group(index))),
           .blocks = {{{.mcs = link.mcs}, {.mcs = link.mcs}}}};
    [[maybe_unused]] const bool signalled = procedures::set_spatial_fields(cell, {.rank = link.layers}, dci);
    assert(signalled);
    const auto transmission = procedures::transmission_for(cell, connection.link, connection.rnti, dci, {1}).value();
    for (const procedures::Codeword& codeword : transmission.codewords) blocks.emplace_back(*codeword.size_bits);
  }

  procedures::Connection connection;
  procedures::Dci dci;
  std::vector<Block> blocks;
};

class DownlinkWorkload {
 public:
  explicit DownlinkWorkload(const Downlink& link)
      : link_(link),
        config_{.cell = link.cell(), .p_b = link.mode == 1 ? 0 : 1},
        samples_(config_.cell.ports, config_.cell.samples_per_subframe()),
        transmitter_(config_),
        receiver_(config_, config_.cell.ports) {
    for (int index = 0; index < link.users; ++index) users_.emplace_back(link, index);
    for (const User& user : users_) connections_.push_back(&user.connection);
  }

  void run(Meter& meter) {
    const auto take_turn = [&](Timed who, const std::function<void()>& work) {
      who == link_.timed ? meter.time(work) : work();
    };
    schedule_next_subframe();
    take_turn(Timed::transmitter, [&] { transmitter_.transmit(schedule_, samples_.view()); });
    cross_channel();
    take_turn(Timed::receiver, [&] { receive(); });
    for (const User& user : users_) {
      for (const Block& block : user.blocks) block.count(meter);
    }
  }

 private:
  // The synchronisation signals and the PBCH would raise the code rate of subframes 0 and 5.
  [[nodiscard]] bool is_used(Subframe subframe) const {
    return link_.rpdcch ? users_[0].connection.un->plan.is_downlink(subframe) : subframe.index() % 5 != 0;
  }

  [[nodiscard]] bool is_free(const procedures::Candidate& candidate) const {
    return std::ranges::none_of(schedule_.dcis,
                                [&](const enb::ScheduledDci& sent) { return share_cces(candidate, sent.candidate); });
  }

  /// A lone UE has level 8, a relay level 2, and several UEs the lowest level that is free.
  [[nodiscard]] procedures::Candidate place_for(const User& user, Slot slot) const {
    const procedures::Candidates all =
        link_.rpdcch ? un::rpdcch_candidates(config_, user.connection, schedule_.format.subframe, slot)
                     : procedures::pdcch_candidates(config_.cell, schedule_.format, user.connection.rnti);
    const auto found = std::ranges::find_if(all, [&](const procedures::Candidate& candidate) {
      return link_.rpdcch ? candidate.level == 2 : link_.users > 1 && is_free(candidate);
    });
    return found == all.end() ? all.back() : *found;
  }

  void schedule_next_subframe() {
    Subframe subframe = schedule_.format.subframe + 1;
    while (!is_used(subframe)) ++subframe;
    schedule_.reset({.subframe = subframe, .cfi = link_.cfi});
    for (User& user : users_) {
      enb::ScheduledDci own{user.connection.rnti, &user.connection, user.dci, place_for(user, Slot::first)};
      for (std::size_t i = 0; i < user.blocks.size(); ++i) {
        randomise(random_, user.blocks[i].sent);
        own.blocks[i] = user.blocks[i].sent;
      }
      schedule_.dcis.push_back(own);
    }
    if (link_.rpdcch) {
      add_grant(users_[0].connection.rnti, 0, place_for(users_[0], Slot::second));
    } else if (link_.timed == Timed::receiver) {
      fill_control_region();
    }
  }

  // With grants for others, so that the search cannot skip empty CCEs.
  void fill_control_region() {
    for (int cce = 0; cce < phy::cce_count(config_.cell, schedule_.format); ++cce) {
      const procedures::Candidate candidate{.first = cce, .coded_bits = phy::bits_per_cce};
      if (is_free(candidate)) add_grant(rnti_of(1000 + cce), cce, candidate);
    }
  }

  void add_grant(Rnti rnti, int first_prb, const procedures::Candidate& candidate) {
    const procedures::Dci grant{.format = procedures::DciFormat::f0,
                                .allocation = Allocation::contiguous(first_prb, 1 + random_() % 6)};
    schedule_.dcis.push_back({rnti, &users_[0].connection, grant, candidate});
  }

  // [1 j; 1 -j], and with four ports its Kronecker product with itself.
  void cross_channel() {
    const int ports = samples_.channels();
    for (int distance = 1; distance < ports; distance *= 2) {
      for (int port = 0; port < ports; ++port) {
        if ((port & distance) != 0) continue;
        const auto first = samples_[port];
        const auto second = samples_[port + distance];
        for (std::size_t i = 0; i < first.size(); ++i) {
          const Sample turned = Sample{0, 1} * second[i];
          second[i] = first[i] - turned;
          first[i] += turned;
        }
      }
    }
    const double noise_power = ports * from_db(users_[0].connection.link.p_a_db - link_.snr_db);
    for (int antenna = 0; antenna < ports; ++antenna) noise_.add(noise_power, samples_[antenna]);
  }

  void receive() {
    for (User& user : users_) {
      for (Block& block : user.blocks) block.received.reset();
    }
    const ue::DownlinkSearch search{
        .subframe = schedule_.format.subframe, .connections = connections_, .common_rntis = std::span(&si_rnti, 1)};
    for (const ue::ReceivedDci& found : receiver_.receive_control(search, samples_.view()).dcis) {
      if (found.connection < 0 || !found.pdsch) continue;
      std::vector<Block>& blocks = users_[found.connection].blocks;
      receiver_.receive_pdsch(*found.pdsch, {&blocks[0].received, blocks.size() > 1 ? &blocks[1].received : nullptr});
    }
  }

  Downlink link_;
  phy::CellConfig config_;
  std::vector<User> users_;
  std::vector<const procedures::Connection*> connections_;
  Signal samples_;
  enb::DownlinkSchedule schedule_;
  enb::DownlinkTransmitter transmitter_;
  ue::DownlinkReceiver receiver_;
  std::mt19937_64 random_{1};
  channel::Noise noise_{1};
};

Case make_case(std::string name, const Downlink& link) {
  using enum dsp::Fft::Direction;
  const Cell cell = link.cell();
  const int symbols = link.rpdcch ? un::UnConfig{}.symbols().size() + (link.timed == Timed::transmitter ? link.cfi : 0)
                                  : cell.symbols_per_subframe();
  return {std::move(name),
          trials_of<DownlinkWorkload>(link),
          {{cell.fft_size(), link.timed == Timed::receiver ? forward : inverse, symbols * cell.ports}}};
}

}  // namespace

std::vector<Case> downlink_cases() {
  using enum Timed;
  using enum un::RpdcchReference;
  std::vector<Case> cases = {
      make_case("dl-rx-100prb-tm1-mcs28", {}),
      make_case("dl-rx-100prb-tm1-mcs28-edge", {.snr_db = 18.8}),
      make_case("dl-rx-100prb-tm4-mcs28", {.mode = 4}),
      make_case("dl-rx-100prb-tm4-mcs28-edge", {.mode = 4, .snr_db = 19.8}),
      make_case("dl-rx-50prb-tm2-mcs16", {.prb = 50, .mode = 2, .mcs = 16}),
      make_case("dl-rx-50prb-tm2-mcs16-edge", {.prb = 50, .mode = 2, .mcs = 16, .snr_db = 6.1}),
      make_case("dl-tx-100prb-tm1-mcs28", {.timed = transmitter}),
      make_case("dl-tx-100prb-tm4-mcs28", {.timed = transmitter, .mode = 4}),
      make_case("dl-tx-50prb-tm2-mcs16", {.timed = transmitter, .prb = 50, .mode = 2, .mcs = 16}),
      // Un has ten symbols, so these are about the highest MCSs that fit.
      make_case("un-rx-100prb-tm4-crs", {.mode = 4, .mcs = 24, .rpdcch = rpdcch_of(false, crs)}),
      make_case("un-rx-100prb-tm4-interleaved", {.mode = 4, .mcs = 24, .rpdcch = rpdcch_of(true, crs)}),
      make_case("un-rx-100prb-tm9-dmrs", {.mode = 9, .mcs = 23, .rpdcch = rpdcch_of(false, dmrs)}),
      make_case("un-rx-100prb-tm9-4-layers", {.mode = 9, .layers = 4, .mcs = 22, .rpdcch = rpdcch_of(false, dmrs)}),
      make_case("un-tx-100prb-tm9-4-layers",
                {.timed = transmitter, .mode = 9, .layers = 4, .mcs = 22, .rpdcch = rpdcch_of(false, dmrs)}),
  };
  for (const Timed timed : {receiver, transmitter}) {
    for (const int prb : {15, 25, 50, 75, 100}) {
      cases.push_back(make_case(fmt::format("width-dl-{}-{}prb", timed == receiver ? "rx" : "tx", prb),
                                {.timed = timed, .prb = prb, .mode = 4, .mcs = 24, .cfi = 2}));
    }
  }
  for (const int users : {1, 16}) {
    cases.push_back(make_case(fmt::format("users-dl-tx-{:02}", users),
                              {.timed = transmitter, .mode = 4, .mcs = 24, .cfi = 3, .users = users}));
  }
  return cases;
}

}  // namespace lte_relay::bench
