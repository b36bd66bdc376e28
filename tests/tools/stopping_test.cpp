// Ctrl-C and a closed pipe leave whole lines, finished files and the results so far.
#include <gmock/gmock.h>

#include <csignal>
#include <nlohmann/json.hpp>

#include "support/file_text.hpp"
#include "support/program.hpp"

namespace lte_relay::test {
namespace {

using testing::EndsWith;
using testing::HasSubstr;
using testing::Not;

constexpr int interrupted = 128 + SIGINT;
constexpr int closed_pipe = 128 + SIGPIPE;

class Stopping : public testing::Test {
 protected:
  // Standard output is a pipe that nobody reads from the start.
  static Outcome into_closed_pipe(std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), {"-c", R"(exec > >(true); wait $!; exec "$0" "$@")", LTE_RELAY_PROGRAM});
    return Program(arguments, "bash").wait();
  }

  static Outcome interrupt_after(Program& program, const std::string& logged) {
    program.await_log(logged);
    program.signal(SIGINT);
    return program.wait();
  }

  TemporaryFolder folder;
  std::string csv = folder.path("a.csv");
  std::string svg = folder.path("a.svg");
};

TEST_F(Stopping, ASweepSummarisesTheRunsThatEnded) {
  const std::string results = folder.path("results");
  Program sweep({"sweep", "--set", "donor.prb=6", "--seeds", "10000", "--duration", "0.05", "--jobs", "1", "--csv", csv,
                 "--svg", svg, "--results", results});
  const Outcome outcome = interrupt_after(sweep, "2 of 10000");
  EXPECT_EQ(outcome.status, interrupted);
  const auto runs = std::ranges::count(load(results), '\n');
  EXPECT_THAT(outcome.err, HasSubstr("stopped after " + std::to_string(runs) + " of 10000 runs"));
  EXPECT_EQ(outcome.out, run_program({"sweep", "--merge", results}).out);
  EXPECT_THAT(load(csv), HasSubstr("\nattached,"));
  EXPECT_THAT(load(svg), EndsWith("</svg>\n"));
}

TEST_F(Stopping, ASimulationGivesItsResultSoFar) {
  Program sim({"sim", "--json", "--duration", "1e6", "--set", "donor.prb=6", "--set", "sim.ues=32"});
  const Outcome outcome = interrupt_after(sim, "relay");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(nlohmann::json::parse(outcome.out).at("ends").size(), 32);
}

TEST_F(Stopping, ADecodingFinishesItsLineAndItsReport) {
  const std::string sample = "tests/data/fdd-mimo-4port-diversity/";
  const std::string once = load(sample + "capture.sigmf-data");
  std::string looped;  // The first gap's warning says that decoding is under way.
  for (int i = 0; i < 200; ++i) looped += once;
  const std::string report = folder.path("a.html");
  Program decode({"decode", folder.write("a.iq", looped), "--format", "ci8", "--rate", "3.84e6", "--config",
                  sample + "config.yaml", "--report", report});
  const Outcome outcome = interrupt_after(decode, "warning");
  EXPECT_EQ(outcome.status, interrupted) << outcome.err;
  EXPECT_THAT(outcome.out, EndsWith("}\n"));
  EXPECT_THAT(load(report), HasSubstr("</html>"));
}

TEST_F(Stopping, AClosedPipeStillLeavesTheFiles) {
  const Outcome sweep = into_closed_pipe({"sweep", "--seeds", "1", "--duration", "0.01", "--csv", csv});
  EXPECT_EQ(sweep.status, closed_pipe);
  EXPECT_THAT(sweep.err, Not(HasSubstr("error")));
  EXPECT_THAT(load(csv), HasSubstr("\nattached,"));

  const Outcome bler = into_closed_pipe(
      {"bler", "--point", "D2", "--point", "D", "--snr", "0", "--batches", "1", "--json", "--svg", svg});
  EXPECT_EQ(bler.status, closed_pipe);
  EXPECT_THAT(load(svg), HasSubstr("D2: PDSCH"));
  EXPECT_THAT(load(svg), Not(HasSubstr("D14: PDSCH")));

  const std::string pcap = folder.path("a.pcap");
  const Outcome sim = into_closed_pipe({"sim", "--duration", "1e6", "--events", "-", "--pcap", pcap});
  EXPECT_EQ(sim.status, closed_pipe);
  EXPECT_THAT(sim.err, Not(HasSubstr("error")));
  EXPECT_EQ(Program({"-r", pcap}, "tshark").wait().status, 0);
}

}  // namespace
}  // namespace lte_relay::test
