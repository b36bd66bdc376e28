// The cases from a UE's uplink transmitter to an eNB's receiver.
#include <fmt/format.h>

#include "l1/enb/uplink_receiver.hpp"
#include "l1/procedures/transport_block.hpp"
#include "l1/ue/uplink_transmitter.hpp"
#include "lab/bench/block.hpp"
#include "lab/bench/cases.hpp"
#include "lab/channel/noise.hpp"

namespace lte_relay::bench {
namespace {

using enum dsp::Fft::Direction;

enum class TimedEnd { transmitter, receiver };

struct Uplink {
  TimedEnd timed = TimedEnd::receiver;
  int prb = 100;
  int mcs = 28;
  double snr_db = clean_snr_db;
  int users = 1;
  int user_prb = prb;

  [[nodiscard]] Cell cell() const { return {.pci = pci, .prb = prb}; }
};

class PuschWorkload {
 public:
  explicit PuschWorkload(const Uplink& link)
      : link_(link),
        config_{.cell = link.cell()},
        samples_(1, config_.cell.samples_per_subframe()),
        transmitter_(config_),
        receiver_(config_, 1) {
    const int size_bits = procedures::transport_block_size(procedures::uplink_tbs_index(link.mcs), link.user_prb);
    blocks_.assign(link.users, Block(size_bits));
    for (int user = 0; user < link.users; ++user) {
      const Prb first{user * link.user_prb};
      const phy::PuschConfig pusch{.rnti = rnti_of(user),
                                   .first_prb = {first, first},
                                   .prb_count = link.user_prb,
                                   .modulation = procedures::uplink_modulation(link.mcs, true),
                                   .size_bits = size_bits};
      plan_.puschs.push_back({pusch, blocks_[user].sent});
      expected_.push_back({.pusch = enb::ExpectedPusch{.config = pusch, .buffer = &blocks_[user].received}});
    }
  }

  void run(Meter& meter) {
    const auto take_turn = [&](TimedEnd who, const std::function<void()>& work) {
      who == link_.timed ? meter.time(work) : work();
    };
    ++plan_.subframe;
    for (Block& block : blocks_) randomise(random_, block.sent);
    take_turn(TimedEnd::transmitter, [&] { transmitter_.transmit(plan_, samples_.view()); });
    noise_.add(from_db(-link_.snr_db), samples_[0]);
    take_turn(TimedEnd::receiver, [&] {
      for (Block& block : blocks_) block.received.reset();
      receiver_.receive({.subframe = plan_.subframe, .users = expected_}, samples_.view());
    });
    for (const Block& block : blocks_) block.count(meter);
  }

 private:
  Uplink link_;
  phy::CellConfig config_;
  std::vector<Block> blocks_;
  ue::UplinkPlan plan_;
  std::vector<enb::ExpectedUser> expected_;
  Signal samples_;
  ue::UplinkTransmitter transmitter_;
  enb::UplinkReceiver receiver_;
  std::mt19937_64 random_{1};
  channel::Noise noise_{1};
};

/// An occasion of format 0 at 20 MHz with one preamble, on two antennas at 0 dB.
class PrachWorkload {
 public:
  static constexpr int antennas = 2;
  static constexpr Cell cell{.pci = pci, .prb = 100};

  void run(Meter& meter) {
    do ++subframe_;
    while (phy::prach_occasions(config_, subframe_).empty());
    const int index = random_() % phy::preambles_per_cell;
    transmitter_.transmit({.subframe = subframe_, .preamble = phy::Preamble{index}}, samples_.view());
    std::ranges::copy(samples_[0], samples_[1].begin());
    for (int antenna = 0; antenna < antennas; ++antenna) noise_.add(1, samples_[antenna]);
    const enb::UplinkReport* report = nullptr;
    meter.time([&] { report = &receiver_.receive({.subframe = subframe_, .prach = true}, samples_.view()); });
    meter.count_block(0, report->preambles.size() != 1 || report->preambles[0].index != index);
  }

 private:
  phy::CellConfig config_{.cell = cell};
  Subframe subframe_;
  Signal samples_{antennas, cell.samples_per_subframe()};
  ue::UplinkTransmitter transmitter_{config_};
  enb::UplinkReceiver receiver_{config_, antennas};
  std::mt19937_64 random_{1};
  channel::Noise noise_{1};
};

Case make_uplink_case(std::string name, const Uplink& link) {
  const bool receives = link.timed == TimedEnd::receiver;
  return {std::move(name),
          trials_of<PuschWorkload>(link),
          {{link.cell().fft_size(), receives ? forward : inverse, max_symbols},
           {subcarriers_per_prb * link.user_prb, receives ? inverse : forward, (max_symbols - 2) * link.users}}};
}

}  // namespace

std::vector<Case> uplink_cases() {
  std::vector<Case> cases = {
      make_uplink_case("ul-rx-100prb-mcs28", {}),
      make_uplink_case("ul-rx-100prb-mcs28-edge", {.snr_db = 20.5}),
      make_uplink_case("ul-rx-50prb-mcs16", {.prb = 50, .mcs = 16}),
      make_uplink_case("ul-rx-50prb-mcs16-edge", {.prb = 50, .mcs = 16, .snr_db = 9.0}),
      make_uplink_case("ul-tx-100prb-mcs28", {.timed = TimedEnd::transmitter}),
      {"prach-100prb",
       trials_of<PrachWorkload>(),
       {{12 * PrachWorkload::cell.fft_size(), forward, PrachWorkload::antennas}}},
  };
  for (const int prb : {15, 25, 50, 75, 100}) {
    cases.push_back(make_uplink_case(fmt::format("width-ul-rx-{}prb", prb), {.prb = prb, .mcs = 24}));
  }
  for (const int users : {1, 16}) {
    cases.push_back(
        make_uplink_case(fmt::format("users-ul-rx-{:02}", users), {.mcs = 24, .users = users, .user_prb = 96 / users}));
  }
  cases.push_back(make_uplink_case("users-ul-rx-small-edge", {.mcs = 10, .snr_db = 4.5, .users = 16, .user_prb = 2}));
  return cases;
}

}  // namespace lte_relay::bench
