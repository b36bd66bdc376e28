#include <gmock/gmock.h>

#include <algorithm>
#include <filesystem>
#include <nlohmann/json.hpp>
#include <numbers>
#include <random>
#include <sstream>

#include "radio/sigmf/sigmf.hpp"
#include "support/program.hpp"

namespace lte_relay {
namespace {

using nlohmann::json;
using ::testing::HasSubstr;

std::vector<json> events_in(std::istream&& lines) {
  std::vector<json> events;
  for (std::string line; std::getline(lines, line);) events.push_back(json::parse(line));
  return events;
}

bool matches(const json& wanted, const json& event) {
  for (const auto& [key, value] : wanted.items()) {
    if (!event.contains(key)) return false;
    if (key == "cfo_hz" ? std::abs(value.get<double>() - event[key].get<double>()) > 150 : event[key] != value) {
      return false;
    }
  }
  return true;
}

std::vector<Sample> read(radio::SigmfReader& recording, SampleCount at, int count) {
  Signal signal(1, count);
  recording.read(at, signal.view());
  return {signal[0].begin(), signal[0].end()};
}

double energy(std::span<const Sample> samples) {
  double sum = 0;
  for (const Sample sample : samples) sum += std::norm(sample);
  return sum;
}

// The normalised correlation at the best delay within 1.6 us, interpolated between the whole samples.
double likeness(radio::SigmfReader& wanted, radio::SigmfReader& sent, SampleCount start, int count) {
  const double reach = 1.6e-6 * wanted.info().sample_rate_hz;
  const int lags = static_cast<int>(reach) + 16;
  const std::vector<Sample> a = read(wanted, start, count), b = read(sent, start - lags, count + 2 * lags);
  std::vector<std::complex<double>> correlation(2 * lags + 1);
  for (std::size_t lag = 0; lag < correlation.size(); ++lag) {
    for (int n = 0; n < count; ++n) correlation[lag] += std::conj(a[n]) * b[n + lag];
  }
  double best = 0;
  for (int step = -64; step <= 64; ++step) {
    std::complex<double> sum;
    for (int lag = -lags; lag <= lags; ++lag) {
      const double x = std::numbers::pi * (reach * step / 64 - lag);
      sum += correlation[lag + lags] * (x == 0 ? 1 : std::sin(x) / x);
    }
    best = std::max(best, std::abs(sum));
  }
  return best / std::sqrt(energy(a) * energy(std::span(b).subspan(lags, count)));
}

void expect_same_uplink(const std::string& wanted_path, const std::string& sent_path) {
  radio::SigmfReader wanted(wanted_path), sent(sent_path);
  ASSERT_EQ(sent.info().sample_rate_hz, wanted.info().sample_rate_hz);
  const json marks = json::parse(std::ifstream(wanted_path))["annotations"];
  ASSERT_FALSE(marks.empty());
  double in_subframes = 0;
  for (const json& mark : marks) {
    const SampleCount start = mark["core:sample_start"];
    const int count = mark["core:sample_count"];
    EXPECT_GT(likeness(wanted, sent, start, count), 0.96) << mark;
    in_subframes += energy(read(sent, start, count));
  }
  EXPECT_GT(in_subframes, 0.995 * energy(read(sent, 0, static_cast<int>(sent.length()))));
}

class ModelledDonor : public ::testing::TestWithParam<const char*> {};

TEST_P(ModelledDonor, IsDecodedAndAnswered) {
  const std::string in = std::string("tests/data/") + GetParam() + "/";
  const test::TemporaryFolder folder;
  std::vector<std::string> arguments = {"decode",       in + "capture.sigmf-meta",   "--config", in + "config.yaml",
                                        "--uplink-out", folder.path("up.sigmf-meta")};
  if (std::filesystem::exists(in + "uplink-data.bin")) {
    arguments.insert(arguments.end(), {"--uplink-data", in + "uplink-data.bin"});
  }
  const test::Outcome outcome = test::run_program(arguments);
  ASSERT_EQ(outcome.status, 0) << outcome.err;

  std::vector<json> events = events_in(std::istringstream(outcome.out));
  const std::vector<json> expected = events_in(std::ifstream(in + "expected.jsonl"));
  ASSERT_GT(expected.size(), 5);
  for (const json& wanted : expected) {
    const auto found = std::ranges::find_if(events, [&](const json& event) { return matches(wanted, event); });
    ASSERT_NE(found, events.end()) << "missing " << wanted;
    events.erase(found);
  }
  // What is left concerns the whole cell: its broadcast, and the measurements of it.
  for (const json& event : events) {
    EXPECT_TRUE(event["event"] == "measurement" || event["event"] == "system_information" ||
                event.value("rnti", 0) >= p_rnti.value)
        << "unexpected " << event;
  }
  expect_same_uplink(in + "uplink.sigmf-meta", folder.path("up.sigmf-meta"));
}

INSTANTIATE_TEST_SUITE_P(Decode, ModelledDonor,
                         ::testing::Values("fdd-crs-basic-interleaved", "fdd-dmrs-tm8-basic",
                                           "fdd-mimo-4port-diversity", "tdd-config9-bundling-missed"));

TEST(Decode, NoiseIsAFailedJobAndABadFileIsBadInput) {
  const test::TemporaryFolder folder;
  std::mt19937 random(1);
  std::string noise(2 * 1920 * 30, 0);
  for (char& value : noise) value = static_cast<char>(random());
  folder.write("noise.sigmf-data", noise);
  const std::string meta =
      folder.write("noise.sigmf-meta", R"({"global": {"core:datatype": "ci8", "core:sample_rate": 1920000}})");
  const test::Outcome outcome = test::run_program({"decode", meta});
  EXPECT_EQ(outcome.status, 1);
  EXPECT_EQ(outcome.out, "");
  EXPECT_THAT(outcome.err, HasSubstr("no LTE cell"));

  EXPECT_EQ(test::run_program({"decode", folder.path("absent.sigmf-meta")}).status, 2);
  EXPECT_EQ(test::run_program({"decode", meta, "--set", "backhaul.subframe_config_fdd=00000000"}).status, 2);
}

}  // namespace
}  // namespace lte_relay
