#include "tools/bench_cases.hpp"

#include <ctime>
#include <memory>
#include <random>

#include "channel/noise.hpp"
#include "coding/bits.hpp"
#include "coding/soft_buffer.hpp"
#include "coding/turbo_decoder.hpp"
#include "coding/turbo_encoder.hpp"
#include "enb/downlink_transmitter.hpp"
#include "enb/uplink_receiver.hpp"
#include "phy/modulation.hpp"
#include "procedures/transport_block.hpp"
#include "procedures/uplink_grant.hpp"
#include "ue/downlink_receiver.hpp"
#include "ue/uplink_transmitter.hpp"

namespace lte_relay::tools {
namespace {

constexpr Rnti rnti{0x1234};
constexpr Pci pci{1};

double thread_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return now.tv_sec + 1e-9 * now.tv_nsec;
}

template <typename Work>
double cpu_seconds(Work work) {
  const double start = thread_seconds();
  work();
  return thread_seconds() - start;
}

double from_db(double db) { return std::pow(10, db / 10); }

void randomise(std::mt19937_64& random, std::span<Byte> bytes) {
  std::uint64_t word = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i, word >>= 8) {
    if (i % 8 == 0) word = random();
    bytes[i] = word;
  }
}

/// A transport block at both ends.
struct Block {
  explicit Block(int size_bits) : sent(size_bits / 8), received(size_bits) {}

  void count(BenchTrial& trial) const {
    trial.bits += 8 * std::ssize(sent);
    ++trial.blocks;
    if (!received.passed() || !std::ranges::equal(received.data(), sent)) ++trial.lost_blocks;
  }

  std::vector<Byte> sent;
  coding::SoftBuffer received;
};

class DownlinkBench {
 public:
  enum class Timed { transmitter, receiver };

  DownlinkBench(Timed timed, int prb, int mode, int mcs, double snr_db)
      : timed_(timed),
        config_{.cell = {.pci = pci, .prb = prb, .ports = mode == 1 ? 1 : 2}, .p_b = mode == 1 ? 0 : 1},
        connection_{.rnti = rnti, .link = {.transmission_mode = mode, .p_a_db = mode == 1 ? 0.0 : -3.0}},
        dci_{.format = procedures::format_of_mode(mode),
             .allocation = procedures::Allocation::groups((1U << procedures::group_count(prb)) - 1),
             .blocks = {{{.mcs = mcs}, {.mcs = mcs}}}},
        noise_power_(config_.cell.ports * from_db(connection_.link.p_a_db - snr_db)),
        blocks_(dci_.block_count(), Block(procedures::transport_block_size(procedures::downlink_tbs_index(mcs), prb))),
        samples_(config_.cell.ports, config_.cell.samples_per_subframe()),
        transmitter_(config_),
        receiver_(config_, config_.cell.ports) {}

  BenchTrial run() {
    schedule_next_subframe();
    const double sending = cpu_seconds([&] { transmitter_.transmit(schedule_, samples_.view()); });
    cross_channel();
    const double receiving = cpu_seconds([&] { receive(); });
    BenchTrial trial{.cpu_seconds = timed_ == Timed::transmitter ? sending : receiving};
    for (const Block& block : blocks_) block.count(trial);
    return trial;
  }

 private:
  void schedule_next_subframe() {
    // The synchronisation signals and the PBCH would raise the code rate of subframes 0 and 5.
    const Subframe last = schedule_.format.subframe;
    schedule_.reset({.subframe = last + (last.index() % 5 == 4 ? 2 : 1), .cfi = config_.cell.prb == 100 ? 1 : 2});

    enb::ScheduledDci own{rnti, &connection_, dci_, un::pdcch_candidates(config_.cell, schedule_.format, rnti).back()};
    for (std::size_t i = 0; i < blocks_.size(); ++i) {
      randomise(random_, blocks_[i].sent);
      own.blocks[i] = blocks_[i].sent;
    }
    schedule_.dcis.push_back(own);
    if (timed_ == Timed::transmitter) return;

    // Grants for others fill the control region, so that the search cannot skip empty CCEs.
    for (int cce = 0; cce < phy::cce_count(config_.cell, schedule_.format); ++cce) {
      const un::Candidate candidate{.first = cce, .coded_bits = phy::bits_per_cce};
      if (un::share_cces(candidate, own.candidate)) continue;
      const procedures::Dci grant{.format = procedures::DciFormat::f0,
                                  .allocation = procedures::Allocation::contiguous(cce, 1 + random_() % 6)};
      schedule_.dcis.push_back({Rnti{static_cast<std::uint16_t>(0x2000 + cce)}, &connection_, grant, candidate});
    }
  }

  void cross_channel() {
    if (samples_.channels() == 2) {
      const auto first = samples_[0];
      const auto second = samples_[1];
      for (std::size_t i = 0; i < first.size(); ++i) {
        const Sample turned = Sample{0, 1} * second[i];
        second[i] = first[i] - turned;
        first[i] += turned;
      }
    }
    for (int antenna = 0; antenna < samples_.channels(); ++antenna) noise_.add(noise_power_, samples_[antenna]);
  }

  void receive() {
    std::array<coding::SoftBuffer*, max_codewords> buffers{};
    for (std::size_t i = 0; i < blocks_.size(); ++i) {
      buffers[i] = &blocks_[i].received;
      buffers[i]->reset();
    }
    const std::array<const un::Connection*, 1> connections = {&connection_};
    const ue::DownlinkSearch search{
        .subframe = schedule_.format.subframe, .connections = connections, .common_rntis = std::span(&si_rnti, 1)};
    for (const ue::ReceivedDci& found : receiver_.receive_control(search, samples_.view()).dcis) {
      if (found.rnti == rnti && found.pdsch) receiver_.receive_pdsch(*found.pdsch, buffers);
    }
  }

  Timed timed_;
  phy::CellConfig config_;
  un::Connection connection_;
  procedures::Dci dci_;
  double noise_power_;
  std::vector<Block> blocks_;
  Signal samples_;
  enb::DownlinkSchedule schedule_;
  enb::DownlinkTransmitter transmitter_;
  ue::DownlinkReceiver receiver_;
  std::mt19937_64 random_{1};
  channel::Noise noise_{1};
};

class UplinkBench {
 public:
  UplinkBench(int prb, int mcs, double snr_db)
      : config_{.cell = {.pci = pci, .prb = prb}},
        pusch_{.rnti = rnti,
               .prb_count = prb,
               .modulation = procedures::uplink_modulation(mcs, true),
               .size_bits = procedures::transport_block_size(procedures::uplink_tbs_index(mcs), prb)},
        noise_power_(from_db(-snr_db)),
        block_(pusch_.size_bits),
        samples_(1, config_.cell.samples_per_subframe()),
        transmitter_(config_),
        receiver_(config_, 1) {}

  BenchTrial run() {
    randomise(random_, block_.sent);
    transmitter_.transmit({.subframe = ++subframe_, .puschs = {{pusch_, block_.sent}}}, samples_.view());
    noise_.add(noise_power_, samples_[0]);

    const enb::ExpectedUser user{.pusch = enb::ExpectedPusch{.config = pusch_, .buffer = &block_.received}};
    BenchTrial trial{.cpu_seconds = cpu_seconds([&] {
                       block_.received.reset();
                       receiver_.receive({.subframe = subframe_, .users = std::span(&user, 1)}, samples_.view());
                     })};
    block_.count(trial);
    return trial;
  }

 private:
  phy::CellConfig config_;
  phy::PuschConfig pusch_;
  double noise_power_;
  Block block_;
  Signal samples_;
  Subframe subframe_;
  ue::UplinkTransmitter transmitter_;
  enb::UplinkReceiver receiver_;
  std::mt19937_64 random_{1};
  channel::Noise noise_{1};
};

/// The largest code block at rate 1/3, on QPSK at 0 dB, with no early stop.
class TurboBench {
 public:
  explicit TurboBench(int iterations) : iterations_(iterations) {}

  BenchTrial run() {
    randomise(random_, sent_);
    coding::turbo_encode(sent_, codeword_);
    for (int i = 0; i < 3; ++i) {
      coding::unpack_bits(std::span(codeword_.stream(i), k / 8 + 1), bits_);
      phy::modulate(Modulation::qpsk, bits_, symbols_);
      noise_.add(1, symbols_);
      phy::demodulate(Modulation::qpsk, symbols_, 1.0F, std::span(soft_bits_.stream(i), k + 4));
    }
    // One block takes too little time beside reading the clock.
    constexpr int repeats = 10;
    const double seconds = cpu_seconds([&] {
      for (int i = 0; i < repeats; ++i) decoder_.decode(soft_bits_, iterations_, std::nullopt, received_);
    });
    return {.cpu_seconds = seconds / repeats, .bits = k, .blocks = 1, .lost_blocks = received_ == sent_ ? 0 : 1};
  }

 private:
  static constexpr int k = coding::max_code_block_size;

  int iterations_;
  std::array<Byte, k / 8> sent_{};
  std::array<Byte, k / 8> received_{};
  std::array<Bit, k + 4> bits_{};
  std::array<Sample, (k + 4) / 2> symbols_{};
  coding::TurboCodeword codeword_;
  coding::TurboSoftBits soft_bits_;
  coding::TurboDecoder decoder_;
  std::mt19937_64 random_{1};
  channel::Noise noise_{1};
};

template <typename Bench, typename... Settings>
BenchCase make_case(const char* name, Settings... settings) {
  return {name, [=]() -> BenchCase::Trials {
            return [bench = std::make_shared<Bench>(settings...)] { return bench->run(); };
          }};
}

}  // namespace

std::vector<BenchCase> bench_cases() {
  using enum DownlinkBench::Timed;
  return {
      make_case<DownlinkBench>("dl-rx-100prb-tm1-mcs28", receiver, 100, 1, 28, 35.0),
      make_case<DownlinkBench>("dl-rx-100prb-tm1-mcs28-edge", receiver, 100, 1, 28, 18.8),
      make_case<DownlinkBench>("dl-rx-100prb-tm4-mcs28", receiver, 100, 4, 28, 35.0),
      make_case<DownlinkBench>("dl-rx-100prb-tm4-mcs28-edge", receiver, 100, 4, 28, 19.8),
      make_case<DownlinkBench>("dl-rx-50prb-tm2-mcs16", receiver, 50, 2, 16, 35.0),
      make_case<DownlinkBench>("dl-rx-50prb-tm2-mcs16-edge", receiver, 50, 2, 16, 6.1),
      make_case<DownlinkBench>("dl-tx-100prb-tm1-mcs28", transmitter, 100, 1, 28, 35.0),
      make_case<DownlinkBench>("dl-tx-100prb-tm4-mcs28", transmitter, 100, 4, 28, 35.0),
      make_case<DownlinkBench>("dl-tx-50prb-tm2-mcs16", transmitter, 50, 2, 16, 35.0),
      make_case<UplinkBench>("ul-rx-100prb-mcs28", 100, 28, 35.0),
      make_case<UplinkBench>("ul-rx-100prb-mcs28-edge", 100, 28, 20.5),
      make_case<UplinkBench>("ul-rx-50prb-mcs16", 50, 16, 35.0),
      make_case<UplinkBench>("ul-rx-50prb-mcs16-edge", 50, 16, 9.0),
      make_case<TurboBench>("turbo-6144", 4),
      make_case<TurboBench>("turbo-6144-6-iterations", 6),
  };
}

}  // namespace lte_relay::tools
