#include "app/report/json_events.hpp"

#include <gtest/gtest.h>

#include <sstream>
#include <vector>

#include "core/errors.hpp"

namespace lte_relay::report {
namespace {

constexpr Subframe after_wrap = Subframe::at(1024 + 3, 7);

TEST(JsonEvents, HaveThePromisedKeys) {
  const std::vector<Bit> bits = {1, 0, 0};
  const std::vector<Byte> data = {0x0a, 0xf0};
  EXPECT_EQ(to_json(CellEvent{{.pci = Pci{5}, .duplex = Duplex::tdd, .prb = 6, .ports = 4}, -12.54}),
            R"({"event":"cell","pci":5,"duplex":"tdd","cyclic_prefix":"normal","prb":6,"ports":4,"cfo_hz":-12.5})");
  EXPECT_EQ(to_json(DciEvent{after_wrap, Slot::second, Rnti{70}, "0", 2, bits}),
            R"({"event":"dci","sfn":3,"subframe":7,"channel":"rpdcch","slot":1,"rnti":70,"format":"0","level":2,)"
            R"("bits":"100"})");
  EXPECT_EQ(to_json(DciEvent{after_wrap, std::nullopt, si_rnti, "1C", 4, bits}),
            R"({"event":"dci","sfn":3,"subframe":7,"channel":"pdcch","rnti":65535,"format":"1C","level":4,)"
            R"("bits":"100"})");
  EXPECT_EQ(to_json(PdschEvent{after_wrap, Rnti{70}, 1, 16, true, data}),
            R"({"event":"pdsch","sfn":3,"subframe":7,"rnti":70,"tb":1,"tbs":16,"crc":true,"data":"0af0"})");
  EXPECT_EQ(to_json(PdschEvent{after_wrap, Rnti{70}, 0, 16, false, data}),
            R"({"event":"pdsch","sfn":3,"subframe":7,"rnti":70,"tb":0,"tbs":16,"crc":false})");
  EXPECT_EQ(to_json(PucchEvent{after_wrap, "3", 9, bits}),
            R"({"event":"pucch","sfn":3,"subframe":7,"format":"3","resource":9,"bits":"100"})");
  EXPECT_EQ(to_json(PuschEvent{after_wrap, 56, 2, false, {}}),
            R"({"event":"pusch","sfn":3,"subframe":7,"tbs":56,"rv":2,"new_data":false,"ack":""})");
}

TEST(JsonEvents, AnyTextStaysOneValidLine) {
  std::ostringstream out;
  const EventSink sink = json_lines(out);
  sink(StateEvent{.node = "a\"b", .state = "lost", .text = "c\n\xff"});
  sink(PduEvent{});
  EXPECT_EQ(out.str(), R"({"event":"state","time_s":0.0,"node":"a\"b","state":"lost","warning":false,"text":"c\n)"
                       "\xef\xbf\xbd\"}\n");
}

TEST(JsonEvents, DeadlinesHaveMarginsOnlyForWhatIsSent) {
  EXPECT_EQ(
      to_json(DeadlineEvent{std::chrono::seconds(2), "ue", {1000, 3, 2, 1, {}, Margins{4, 900, 500.4, 20, -7}, 5}}),
      R"({"event":"deadlines","time_s":2.0,"node":"ue","subframes":1000,"fewer_iterations":3,"without_data":2,)"
      R"("skipped":1,"less_data":5,"uplink":{"missed":4,"margin_p50_us":900,"margin_p99_us":500,"margin_p999_us":20,)"
      R"("margin_least_us":-7}})");
}

TEST(JsonEvents, AFailedWriteEndsTheJob) {
  std::ostream broken(nullptr);
  EXPECT_THROW(json_lines(broken)(CellEvent{}), JobError);
}

}  // namespace
}  // namespace lte_relay::report
