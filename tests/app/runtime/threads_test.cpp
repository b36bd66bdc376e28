#include "app/runtime/threads.hpp"

#include <gtest/gtest.h>

#include <latch>

#include "app/runtime/udp_port.hpp"
#include "radio/setting_error.hpp"
#include "support/private_network.hpp"

namespace lte_relay::runtime {
namespace {

using namespace std::chrono_literals;

struct Place {
  int cpus = 0;
  int cpu = 0;
  int priority = 0;
  bool operator==(const Place&) const = default;
};

// On a thread of its own, which start_workers() changes for good.
std::vector<Place> places_of(const ThreadSettings& settings, bool on_wall_clock) {
  std::vector<Place> places;
  std::thread([&] {
    const std::unique_ptr<Workers> workers = start_workers(settings, on_wall_clock);
    places.resize(workers->threads());
    std::latch everyone(workers->threads());
    spread(workers.get(), workers->threads(), [&](int /*index*/, int lane) {
      everyone.arrive_and_wait();
      cpu_set_t cpus{};
      sched_getaffinity(0, sizeof cpus, &cpus);
      sched_param parameters{};
      sched_getparam(0, &parameters);
      places[lane] = {CPU_COUNT(&cpus), sched_getcpu(), parameters.sched_priority};
    });
  }).join();
  return places;
}

TEST(ThreadsPlacement, EveryWorkerIsPinnedAndOnlyOnTheWallClockRaised) {
  const int cpu = sched_getcpu();
  const ThreadSettings settings{.workers = 3, .cpus = {cpu}, .priority = 2};
  EXPECT_EQ(places_of(settings, false), std::vector(3, Place{1, cpu, 0}));
  EXPECT_EQ(places_of(settings, true), std::vector(3, Place{1, cpu, may_have_priority(2) ? 2 : 0}));
  EXPECT_THROW(check_cpus({.cpus = {cpu, 1023}}), radio::SettingError);
}

TEST(ThreadsPlacement, ByDefaultTheWallClockGetsTheCoresThereAre) {
  const std::vector<Place> alone = places_of({}, false);
  ASSERT_EQ(alone.size(), 1);
  EXPECT_EQ(places_of({}, true).size(), std::min(alone[0].cpus, 4));
}

TEST(ThreadsUdpPort, DatagramsCrossWholeAndNameTheirSender) {
  if (!test::enter_private_network()) GTEST_SKIP() << "no right to a private network";
  const auto first = open_udp_port("donor", {.port = 2200}, {});
  const auto second = open_udp_port("ue", {.port = 2203}, {});
  constexpr udp::Port::Peer loopback = udp::Port::Peer{0x7f000001} << 16;
  EXPECT_FALSE(second->receive({}));
  for (const std::size_t size : {0, 1, 1500, 65'507}) {
    const std::vector<Byte> sent(size, size % 251);
    first->send(loopback | 2203, sent);
    const auto datagram = second->receive(second->now() + 60s);
    ASSERT_TRUE(datagram);
    EXPECT_EQ(datagram->from, loopback | 2200);
    EXPECT_TRUE(std::ranges::equal(datagram->bytes, sent));
  }
}

}  // namespace
}  // namespace lte_relay::runtime
