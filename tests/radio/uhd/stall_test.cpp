// Stalls of the host and of the link, judged by what is on the air. In lock-step, so that load changes nothing.
#include <fmt/core.h>

#include "radio/uhd/usrp_fixture.hpp"
#include "radio/virtual/hardware.hpp"

namespace lte_relay::radio {
namespace {

constexpr double before_sample_0_s = 0.02;  // The streams' trial, with which the times of faults begin.
constexpr int first_air_subframe = 69;      // Sample 0 is less than a subframe after it.
constexpr int first_sent_subframe = 4;
constexpr int control_samples = 274;  // Two symbols.
constexpr int recovery_ms = 20;
constexpr int watched_ms = 12;  // After that.

// How many samples, from the start of a subframe, a side sends.
using Pattern = int (*)(int number);
int donor_downlink(int /*number*/) { return subframe; }
int backhaul_uplink(int number) { return number % 2 == 1 ? subframe : 0; }
int access_downlink(int number) { return number % 2 == 1 ? control_samples : subframe; }
int ue_uplink(int number) { return number % 8 == 7 ? 0 : subframe; }

struct NodeKind {
  const char* name;
  std::vector<Pattern> sides;
};

// No two samples within many subframes are alike, so one that is on the air at the wrong time shows.
Sample sample_at(SampleCount count) {
  constexpr int levels = 251;  // A prime.
  const auto level = [](SampleCount index) { return 0.1F + 0.002F * static_cast<float>(index % levels); };
  return {level(count), level(count / levels)};
}

// What became of one side's samples, by their counts.
struct Verdict {
  std::optional<SampleCount> first_missing;
  std::optional<SampleCount> last_missing;
  int misplaced = 0;
};

// `air` begins before the first sample sent, and goes on beyond `end`.
Verdict judge(std::span<const Sample> air, Pattern pattern, SampleCount end) {
  const auto sounds = [](Sample sample) { return sample.real() > 0.05F; };
  int number = first_sent_subframe;
  while (pattern(number) == 0) ++number;
  air = air.subspan(std::ranges::find_if(air, sounds) - air.begin());
  if (std::ssize(air) < end - number * subframe) return {0, end};

  Verdict verdict;
  const Sample* heard = air.data();
  for (SampleCount count = number * subframe; count < end; ++count, ++heard) {
    const bool is_due = count % subframe < pattern(static_cast<int>(count / subframe));
    if (sounds(*heard)) {
      verdict.misplaced += is_due && std::norm(*heard - sample_at(count)) < 1e-6F ? 0 : 1;
    } else if (is_due) {
      verdict.first_missing = verdict.first_missing.value_or(count);
      verdict.last_missing = count;
    }
  }
  return verdict;
}

class Stall : public Usrp, public testing::WithParamInterface<std::tuple<Profile, TransmitMode, NodeKind>> {
 protected:
  // A relay on one B210 is TDD, and its sides share the streams.
  [[nodiscard]] std::vector<Side> sides_with(const std::string& fault) const {
    const auto& [profile, mode, node] = GetParam();
    std::string args = fmt::format("model={},pace=none,lo_leakage_dbfs=-120,{}", profile.model, fault);
    for (const double clock_hz : profile.master_clocks_hz) {
      if (std::fmod(clock_hz, 1.92e6) == 0) args += fmt::format(",master_clock_rate={}", clock_hz);
    }
    std::vector sides(node.sides.size(), side(downlink_hz, uplink_hz, args));
    if (profile.family != Profile::Family::b2xx) std::swap(sides.back().receive_hz, sides.back().transmit_hz);
    for (Side& each : sides) {
      each.settings.uhd.transmit_mode = mode;
      each.settings.uhd.receive_antenna = profile.receive_port;
      each.settings.uhd.transmit_antenna = profile.transmit_port;
    }
    return sides;
  }

  // As a node does: what is too late for the radio is left out.
  void send_subframe(Radio& radio, Pattern pattern, int number) {
    const SampleCount at = SampleCount{number} * subframe;
    if (pattern(number) == 0 || at < radio.earliest_transmit()) return radio.end_burst();
    for (int i = 0; i < subframe; ++i) buffer_[i] = i < pattern(number) ? sample_at(at + i) : Sample{};
    radio.transmit(at, ConstSignalView(buffer_));
  }

  // The node hears each subframe n, and sends n + 4.
  std::vector<Verdict> run(const std::string& fault, int subframes) {
    const auto& [profile, mode, node] = GetParam();
    const Radios radios = open_usrps(sides_with(fault), {});
    SharedAir observer(folder.path("air"), 9, 0);
    observer.idle(1e3);  // So that nobody waits for it.
    std::vector air(radios.size(), std::vector<Sample>(static_cast<std::size_t>(subframes + 2) * subframe));
    for (int n = 0; n < subframes + 2; ++n) {
      for (const auto& radio : radios) EXPECT_TRUE(radio->receive(SampleCount{n} * subframe, SignalView(buffer_)));
      for (int i = 0; i < std::ssize(radios); ++i) {
        send_subframe(*radios[i], node.sides[i], n + first_sent_subframe);
        observer.read(i, SampleCount{first_air_subframe + n} * subframe,
                      std::span(air[i]).subspan(static_cast<std::size_t>(n) * subframe, subframe));
      }
    }
    std::vector<Verdict> verdicts;
    const float gain = amplitude_of(-profile.transmit_full_scale_dbm);
    for (std::size_t i = 0; i < radios.size(); ++i) {
      for (Sample& sample : air[i]) sample *= gain;
      verdicts.push_back(judge(air[i], node.sides[i], SampleCount{subframes} * subframe));
    }
    return verdicts;
  }

  void expect_recovery(const std::string& kind) {
    for (const int length_ms : {1, 2, 3, 5, 10, 30, 100}) {
      const double begin_ms = 10 + std::fmod(0.37 * length_ms, 2);  // At all parts of the patterns.
      const double end_ms = begin_ms + length_ms;
      const std::string fault =
          fmt::format("{0}_at={1},{0}_ms={2}", kind, before_sample_0_s + begin_ms / 1e3, length_ms);
      SCOPED_TRACE(fault);
      for (const Verdict& verdict : run(fault, static_cast<int>(end_ms) + recovery_ms + watched_ms)) {
        EXPECT_EQ(verdict.misplaced, 0);
        EXPECT_TRUE(verdict.first_missing || length_ms < 10) << "the stall did not come";
        if (!verdict.first_missing) continue;
        EXPECT_GT(static_cast<double>(*verdict.first_missing) / subframe, begin_ms - 0.1);
        EXPECT_LT(static_cast<double>(*verdict.last_missing) / subframe - end_ms, recovery_ms);
      }
    }
  }

 private:
  std::vector<Sample> buffer_ = std::vector<Sample>(subframe);
};

TEST_P(Stall, OfTheHostIsOverWithin20Ms) { expect_recovery("stall"); }
TEST_P(Stall, OfTheLinkIsOverWithin20Ms) { expect_recovery("link_stall"); }

std::string name_of(const testing::TestParamInfo<Stall::ParamType>& info) {
  const auto& [profile, mode, node] = info.param;
  return fmt::format("{}_{}_{}", profile.model, mode == TransmitMode::burst ? "burst" : "continuous", node.name);
}

INSTANTIATE_TEST_SUITE_P(Each, Stall,
                         testing::Combine(testing::ValuesIn(profiles().begin(), profiles().end()),
                                          testing::Values(TransmitMode::burst, TransmitMode::continuous),
                                          testing::Values(NodeKind{"donor", {donor_downlink}},
                                                          NodeKind{"relay", {backhaul_uplink, access_downlink}},
                                                          NodeKind{"ue", {ue_uplink}})),
                         name_of);

}  // namespace
}  // namespace lte_relay::radio
