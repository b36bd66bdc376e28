#include <gmock/gmock.h>

#include <array>
#include <cmath>

#include "app/report/files.hpp"
#include "app/report/plot.hpp"
#include "app/report/table.hpp"
#include "app/report/text.hpp"
#include "core/errors.hpp"
#include "lab/link/shard.hpp"
#include "lab/network/delay_meter.hpp"
#include "support/file_text.hpp"
#include "support/temporary_folder.hpp"

namespace lte_relay::report {
namespace {

using testing::HasSubstr;
using testing::Not;

TEST(Statistics, AProportionHasWilsonsInterval) {
  EXPECT_NEAR(proportion(10, 100).low, 0.0552, 1e-4);
  EXPECT_NEAR(proportion(10, 100).high, 0.1744, 1e-4);
  EXPECT_EQ(proportion(0, 20).low, 0);
  EXPECT_NEAR(proportion(0, 20).high, 0.1611, 1e-4);
}

TEST(Statistics, AMeanHasStudentsInterval) {
  const Estimate five = mean(std::array{1.0, 2.0, 3.0, 4.0, 5.0});
  EXPECT_EQ(five.value, 3);
  EXPECT_NEAR(five.high, 3 + 2.776 * std::sqrt(0.5), 1e-3);
  EXPECT_NEAR(five.low, 3 - 2.776 * std::sqrt(0.5), 1e-3);
  EXPECT_TRUE(std::isnan(mean(std::array{1.0}).high));
}

TEST(Delays, ArePercentilesOfWhatArrived) {
  sim::DelayMeter meter;
  const upper::PacketRoute route{{1}, {2}};
  meter.count_from(1);
  for (std::uint32_t number = 1; number <= 200; ++number) meter.sent({route, number, 100, 1});
  meter.arrived(route, 0, 5);
  meter.arrived({{1}, {3}}, 7, 5);
  EXPECT_FALSE(meter.delays());
  for (int number = 2; number <= 200; number += 2) meter.arrived(route, number, 1 + number * 1e-3);
  const sim::Delays delays = meter.delays().value_or(sim::Delays{});
  EXPECT_EQ(delays.p50_ms, 100);
  EXPECT_EQ(delays.p95_ms, 190);
  EXPECT_EQ(delays.p99_ms, 198);
  EXPECT_EQ(delays.percentiles_ms.at(0), 2);
  EXPECT_EQ(delays.percentiles_ms.at(99), 200);
}

TEST(Table, UsersTextStaysText) {
  const Table table{{"name", "x"}, {{"[1, \"a\"]", "-2.5"}, {"=A1", cell(NAN)}}};
  EXPECT_EQ(to_csv(table), "name,x\n\"[1, \"\"a\"\"]\",-2.5\n'=A1,\n");
  EXPECT_EQ(to_text(table), "name         x\n[1, \"a\"]  -2.5\n=A1\n");
}

TEST(Plot, PlacesPointsOnALogarithmicAxisAndEscapesText) {
  const Curve curve{"a<b&c", {{0, {1, 1, 1}}, {5, {0.1, 0.01, 1}}, {8, {0.01, NAN, NAN}}, {10, {0, 0, 0.1}}}};
  const std::string svg = to_svg(std::array{Plot{.logarithmic_y = true, .curves = {curve}}});
  EXPECT_THAT(svg, HasSubstr(R"(points="64.0,32.0 264.0,148.0 384.0,264.0 ")"));
  EXPECT_THAT(svg, HasSubstr("M261.0 264.0h6m-3 0V32.0"));
  EXPECT_THAT(svg, HasSubstr("a&#60;b&#38;c"));
  EXPECT_THAT(svg, Not(HasSubstr("nan")));
  EXPECT_THAT(to_svg(std::array{Plot{}, Plot{.curves = {{"", {{3, {}}}}}}}), Not(HasSubstr("nan")));
}

TEST(Files, AreReplacedWholeAndBadPlacesAreNamedBeforehand) {
  const test::TemporaryFolder folder;
  const std::string path = folder.write("a", "old and long");
  check_writable(path);
  EXPECT_EQ(test::load(path), "old and long");
  save(path, "new");
  EXPECT_EQ(test::load(path), "new");
  EXPECT_THROW(check_writable(folder.path("no/a")), InputError);
  EXPECT_THROW(check_writable(folder.path("")), InputError);
  EXPECT_THROW(save(folder.path("no/a"), ""), JobError);
}

TEST(Shards, DealEveryPieceOnceAndPassFailuresOn) {
  std::array<int, 20> done{};
  for (const char* text : {"1/3", "2/3", "3/3"}) {
    link_sim::for_each_in_parallel(20, 3,
                                   [&](std::int64_t i) { done.at(i) += link_sim::parse_shard(text).owns(i) ? 1 : 0; });
  }
  EXPECT_THAT(done, testing::Each(1));
  for (const char* text : {"0/3", "4/3", "1/0", "2", "1/2x", "/", ""}) {
    EXPECT_THROW(std::ignore = link_sim::parse_shard(text), InputError) << text;
  }
  EXPECT_THROW(link_sim::for_each_in_parallel(9, 2, [](std::int64_t) { throw JobError("no"); }), JobError);
}

TEST(XmlText, HoldsOnlyWhatXmlAllows) {
  EXPECT_EQ(xml_text("a<b>&\x01\u00e9"), "a&#60;b&#62;&#38; \u00e9");
  EXPECT_EQ(xml_text("Z\xfcrich \xef\xbf\xbf \xc3"), "Z\ufffdrich \ufffd \ufffd");
}

}  // namespace
}  // namespace lte_relay::report
