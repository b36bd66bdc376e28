// Datagrams of the UDP interface, into a donor's session, layers and scheduler.
#include "app/config/configuration.hpp"
#include "fuzz/target.hpp"
#include "settings/cell_plans.hpp"
#include "support/scripted_port.hpp"
#include "upper/udp/cell_layer.hpp"

namespace lte_relay::fuzz {
namespace {

constexpr int most_datagrams = 40;

// For each datagram: a byte whose low bit is the sender and whose next two are the subframes until it, and a message.
bool parse(Input input) {
  static const mac::CellPlan plan = settings::donor_plan(
      config::Configuration::parse("donor: {prb: 15}\nbackhaul: {subframe_config_fdd: '01010101'}", "udp")
          .settings()
          .network);
  test::ScriptedPort port;
  udp::Session session(port, udp::Side::donor, std::chrono::milliseconds(300));
  mac::Scheduler scheduler(plan, {});
  udp::CellLayer cell(session);
  cell.start(scheduler, {}, {"donor", {}});

  Subframe now;
  for (int i = 0; i < most_datagrams && !input.empty(); ++i) {
    const int head = input.below(8);
    port.say_bytes(input.message(), 1 + head % 2);
    for (int step = 0; step <= head / 2; ++step) {
      scheduler.schedule(++now, cell);
      cell.scheduled();
      scheduler.fill(cell);
    }
  }
  return !port.all(udp::Type::accepted).empty() && port.all(udp::Type::error).empty();
}

const Target target("udp", parse);

}  // namespace
}  // namespace lte_relay::fuzz
