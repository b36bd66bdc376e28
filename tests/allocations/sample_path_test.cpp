// A program of its own, because it stands in for the C library's allocator, as a sanitizer does too.
#include <spdlog/spdlog.h>

#include <atomic>
#include <deque>

#include "app/runtime/event_dispatcher.hpp"
#include "core/workers.hpp"
#include "l1/enb/uplink_schedule.hpp"
#include "l2/pdcp/data_bearer.hpp"
#include "lab/network/loaded_node.hpp"
#include "lab/network/radio_wrapper.hpp"
#include "node/probe/probe.hpp"
#include "radio/uhd/usrp.hpp"
#include "support/full_stack.hpp"
#include "support/private_network.hpp"
#include "support/scenario.hpp"
#include "support/temporary_folder.hpp"
#include "upper/full/signalling_thread.hpp"
#include "upper/interworking/network.hpp"

namespace {

std::atomic<bool> counting = false;
std::atomic<std::int64_t> allocations = 0;
constinit thread_local bool exempt = false;

// To see who allocates, stop a debugger here.
[[gnu::noinline]] void count_allocation() { ++allocations; }

void* noted(void* memory) {
  if (counting && !exempt && !lte_relay::full::SignallingThread::is_in_job()) count_allocation();
  return memory;
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void* __libc_malloc(std::size_t size);
void* __libc_calloc(std::size_t count, std::size_t size);
void* __libc_realloc(void* memory, std::size_t size);
void* __libc_memalign(std::size_t alignment, std::size_t size);

void* malloc(std::size_t size) noexcept { return noted(__libc_malloc(size)); }
void* calloc(std::size_t count, std::size_t size) noexcept { return noted(__libc_calloc(count, size)); }
void* realloc(void* memory, std::size_t size) noexcept { return noted(__libc_realloc(memory, size)); }
void* memalign(std::size_t alignment, std::size_t size) noexcept { return noted(__libc_memalign(alignment, size)); }
void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept { return memalign(alignment, size); }
int posix_memalign(void** memory, std::size_t alignment, std::size_t size) noexcept {
  *memory = memalign(alignment, size);
  return *memory != nullptr ? 0 : ENOMEM;
}
}
// NOLINTEND(readability-identifier-naming)

namespace lte_relay::test {
namespace {

// The simulated air is no part of a node. This one also has deadlines, and can be made to miss them.
class ExemptRadio final : public sim::RadioWrapper {
 public:
  ExemptRadio(radio::Radio& air, const bool& late) : RadioWrapper(air), late_(late) {}

  [[nodiscard]] bool receive(SampleCount at, SignalView samples) override {
    exempt = true;
    const bool running = RadioWrapper::receive(at, samples);
    exempt = false;
    return running;
  }
  void transmit(SampleCount at, ConstSignalView samples) override {
    exempt = true;
    RadioWrapper::transmit(at, samples);
    exempt = false;
  }
  [[nodiscard]] bool has_deadlines() const override { return true; }
  [[nodiscard]] SampleCount earliest_transmit() const override {
    return now() + (late_ ? static_cast<SampleCount>(0.01 * sample_rate_hz()) : 0);
  }

 private:
  const bool& late_;
};

TEST(Allocations, AreSeenWhateverMakesThem) {
  allocations = 0;
  counting = true;
  const std::string text(100, 'x');
  const Signal aligned(1, 100);
  counting = false;
  EXPECT_EQ(allocations, 2) << text << aligned[0].data();
}

// One PDU in seven is lost, grants vary, and the link is re-established now and then.
TEST(DataBearer, DoesNotAllocate) {
  using security::Direction;
  const auto keys = [] {
    return pdcp::Keys{security::Cipher(security::CipheringAlgorithm::eea2, {}),
                      security::Integrity(security::IntegrityAlgorithm::eia2, {})};
  };
  for (const rlc::Config& mode : {rlc::Config(rlc::AmConfig{}), rlc::Config(rlc::UmConfig{})}) {
    const pdcp::DataBearerConfig config{.pdcp = {.discard_timer = 100, .status_report_required = true}, .rlc = mode};
    int delivered = 0;
    const auto count = [&](std::span<const Byte> /*packet*/) { ++delivered; };
    std::array ends = {pdcp::DataBearer(config, Direction::uplink, keys(), count),
                       pdcp::DataBearer(config, Direction::downlink, keys(), count)};
    pdcp::Keys spare = keys();
    std::vector<Byte> bytes(2000);
    allocations = 0;
    counting = true;
    for (int step = 0; step < 4000; ++step) {
      pdcp::DataBearer& end = ends[step % 2];
      if (step % 1000 >= 998) spare = end.reestablish(std::move(spare));
      end.tick();
      std::ignore = end.send(std::span(bytes).first(1 + step % 1500));
      const int size = end.write_pdu(std::span(bytes).first(step * 37 % 2000));
      if (size > 0 && step % 7 != 0) ends[1 - step % 2].receive_pdu(std::span(bytes).first(size), {});
    }
    counting = false;
    EXPECT_EQ(allocations, 0);
    EXPECT_GT(delivered, 1000);
  }
}

TEST(Interworking, DoesNotAllocateOnceTrafficFlows) {
  for (const char* pattern : {"", "01010101"}) {
    std::deque<ExemptRadio> radios;
    const bool late = false;
    const auto wrap = [&](radio::Radio& air) -> radio::Radio& { return radios.emplace_back(air, late); };
    interworking::Network network({.pattern = pattern, .wrap = wrap});
    const interworking::Network::Ue& ue = network.add_ue(0);
    network.run_until_traffic(ue);
    allocations = 0;
    counting = true;
    network.run(0.3);
    counting = false;
    EXPECT_EQ(allocations, 0) << pattern;
    network.expect_unharmed(ue);
  }
}

struct Case {
  std::string name;
  Keys keys;
  double seconds = 0.4;
};

void PrintTo(const Case& tested, std::ostream* out) { *out << tested.name; }

class SamplePath : public ::testing::TestWithParam<Case> {};

TEST_P(SamplePath, DoesNotAllocateOnceTrafficFlows) {
  const settings::Settings settings = settings_of(GetParam().keys);
  Workers workers(2);
  runtime::EventDispatcher dispatcher(
      {.events = [](const Event& /*event*/) {}, .link_events = [](const Event& /*event*/) {}});
  std::deque<ExemptRadio> radios;
  std::deque<node::Probe> probes;
  bool late = false;
  int false_preambles = 0;
  const auto hear_noise = [&](enb::UplinkReport& report) {
    if (false_preambles > 0) report.preambles.push_back({.index = false_preambles--});
  };
  sim::Simulation simulation(settings.network, settings.sim,
                             {.events = dispatcher.queueing_listeners().events,
                              .donor_faults = {.after_receive = hear_noise},
                              .workers = &workers,
                              .measures_delays = false,
                              .wrap_radio = [&](std::string_view /*node*/, radio::Radio& air) -> radio::Radio& {
                                return radios.emplace_back(air, late);
                              },
                              .adjust =
                                  [&](node::Environment& environment, node::Faults& /*faults*/) {
                                    environment.link_events = dispatcher.queueing_listeners().link_events;
                                    environment.probe = &probes.emplace_back();
                                  }});

  const auto all_carry_traffic = [&] {
    return std::ranges::all_of(simulation.result().ends, [](const sim::EndResult& end) {
      return end.downlink.delivered_packets > 0 && end.uplink.delivered_packets > 0;
    });
  };
  double time_s = 0;
  while (time_s < 3 && !all_carry_traffic()) simulation.run_until(time_s += 0.01);
  const sim::Result before = simulation.result();

  for (node::Probe& probe : probes) {
    probe.link.collect([](const auto& /*shown*/) {});
    probe.cell_downlink.collect([](const auto& /*shown*/) {});
    probe.cell_uplink.collect([](const auto& /*shown*/) {});
  }
  allocations = 0;
  counting = true;
  false_preambles = 3;
  simulation.run_until(time_s + 0.1);
  late = true;
  simulation.run_until(time_s + 0.105);
  late = false;
  simulation.run_until(time_s + GetParam().seconds);
  const node::NodeStatus status = simulation.node("relay").status();
  probes.front().show(simulation.node("relay"), {});
  counting = false;
  EXPECT_EQ(allocations, 0);
  EXPECT_FALSE(probes.front().link.is_empty());

  const sim::Result after = simulation.result();
  expect_intact(after);
  EXPECT_GT(after.downlink.delivered_packets, before.downlink.delivered_packets + 10);
  EXPECT_GT(after.uplink.delivered_packets, before.uplink.delivered_packets + 10);
  EXPECT_GT(status.deadlines->skipped, 0);
}

INSTANTIATE_TEST_SUITE_P(
    , SamplePath,
    ::testing::Values(Case{"FadingWithRetransmissions",
                           {"donor.prb=6", "sim.direct_ues=1", "sim.snr_db=18", "sim.access_fading=eva70",
                            "sim.backhaul_fading=epa5", "sim.clock_error_ppm=5"},
                           1},
                      Case{"TwoLayersWithReportsAndSounding",
                           {"donor.prb=25", "sim.ues=1", "sim.snr_db=22", "backhaul.transmission_mode=4",
                            "access.users.transmission_mode=3", "access.pucch.n_rb_cqi=1",
                            "access.users.srs.period_ms=20", "backhaul.rpdcch.interleaved=true"}},
                      Case{"TddOnDmrs",
                           {"donor.prb=15", "sim.ues=1", "backhaul.subframe_config_tdd=4",
                            "backhaul.transmission_mode=9", "donor.csi_rs.ports=2", "donor.csi_rs.subframe_config=4",
                            "backhaul.rpdcch.reference=dmrs"}}),
    [](const auto& tested) { return tested.param.name; });

// Long enough for S1's heartbeats to pass through the bearers.
TEST(FullStack, DoesNotAllocateOnceTrafficFlows) {
  runtime::EventDispatcher dispatcher({.events = [](const Event& /*event*/) {}});
  std::deque<ExemptRadio> radios;
  const bool late = false;
  const auto wrap = [&](std::string_view /*node*/, radio::Radio& air) -> radio::Radio& {
    return radios.emplace_back(air, late);
  };
  FullStack network(narrow_and_ciphered() + Keys{"sim.direct_ues=1", "sim.snr_db=18", "sim.backhaul_fading=epa5",
                                                 "donor.s1.bearer_integrity=true"},
                    {.events = dispatcher.queueing_listeners().events, .measures_delays = false, .wrap_radio = wrap});
  ASSERT_TRUE(network.carries_traffic_within(3));
  network.run(0.2);
  const sim::Result before = network.simulation->result();
  allocations = 0;
  counting = true;
  network.run(1.1);
  const node::NodeStatus status = network.simulation->node("relay").status();
  counting = false;
  EXPECT_EQ(allocations, 0);
  EXPECT_EQ(status.served.size(), 2);
  EXPECT_GT(network.simulation->result().downlink.delivered_packets, before.downlink.delivered_packets + 10);
  EXPECT_GT(network.simulation->result().uplink.delivered_packets, before.uplink.delivered_packets + 10);
}

TEST(Pipeline, AllocatesNothingWhileWorkersSendBesideTheNextSteps) {
  const settings::Settings settings =
      settings_of(Keys(sim::full_load_keys.begin(), sim::full_load_keys.end()) + Keys{"donor.prb=15"});
  Workers workers(3);
  sim::LoadedNode relay(settings.network, sim::LoadedNode::Kind::relay, &workers);
  relay.pass_packets();
  allocations = 0;
  for (int subframe = 0; subframe < 600; ++subframe) {
    counting = subframe >= 160;  // One turn of the recording.
    relay.step();
  }
  counting = false;
  EXPECT_EQ(allocations, 0);
  EXPECT_GT(relay.cell_traffic().sent_packet_bytes, 0);
}

// The streams' threads count too. The stall is there for the code that recovers.
TEST(UsrpStreams, AllocateNothingOnTheWallClock) {
  if (!enter_private_network()) GTEST_SKIP() << "UHD is opened only in a network namespace of its own";
  const TemporaryFolder folder;
  radio::Side side{"test.radio", {}, 1.92e6, 2680e6, 2560e6};
  side.settings.uhd.device_args = "type=virtual,stall_at=0.15,stall_ms=40,air=" + folder.path("air");
  spdlog::set_level(spdlog::level::err);  // Faults are logged from a thread that is no part of the sample path.
  const radio::Radios radios = radio::open_usrps({&side, 1}, {});
  std::vector<Sample> heard(1920);
  const std::vector<Sample> sent(1920, 0.1F);
  allocations = 0;
  for (int subframe = 0; subframe < 300; ++subframe) {
    counting = subframe > 0;
    if (!radios[0]->receive(1920 * subframe, SignalView(heard))) break;
    subframe % 3 == 0 ? radios[0]->end_burst() : radios[0]->transmit(1920 * (subframe + 4), ConstSignalView(sent));
  }
  counting = false;
  EXPECT_EQ(allocations, 0);
  EXPECT_GT(radios[0]->health().overflows, 0);
}

}  // namespace
}  // namespace lte_relay::test
