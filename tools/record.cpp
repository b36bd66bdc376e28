// lte-relay record: what one side hears, as SigMF.
#include <spdlog/spdlog.h>

#include "app/runtime/interrupt.hpp"
#include "app/runtime/recordings.hpp"
#include "tools/commands.hpp"
#include "tools/testbed.hpp"

namespace lte_relay::tools {
namespace {

void warn_of_losses(const radio::Side& side, const radio::StreamHealth& health) {
  if (health.overflows > 0) {
    spdlog::warn("the radio overflowed {} times, and what it lost is silence; `lte-relay doctor` checks the buffers",
                 health.overflows);
  }
  if (health.clipped_received > 0) {
    spdlog::warn("{} samples are clipped; lower {}.uhd.receive_gain_db", health.clipped_received, side.key);
  }
}

void record(const Arguments& arguments) {
  const runtime::Interrupt interrupt;
  const Testbed testbed(arguments);
  const double duration_s = arguments.number("--duration", 1e-3, 1e6).value_or(1);
  std::array sides = {testbed.side()};
  sides[0].settings.file.transmit.clear();
  if (sides[0].settings.kind == radio::Kind::uhd) sides[0].transmit_channels = 0;
  runtime::Recordings recordings({*arguments.text("FILE")}, arguments.has("--overwrite"));
  radio::Radios radios = testbed.open(sides, interrupt.token());
  const SampleCount first = recordings.attach(sides, radios);

  radio::Radio& radio = *radios[0];
  const SampleCount end = first + std::llround(duration_s * radio.sample_rate_hz());
  Signal block(radio.receive_channels(), static_cast<int>(radio.sample_rate_hz() / 1e3));
  for (SampleCount at = first; at < end && !interrupt.token().stop_requested(); at += block.length()) {
    if (!radio.receive(at, block.view().slice(0, std::min<SampleCount>(block.length(), end - at)))) break;
  }
  warn_of_losses(sides[0], radio.health());
  radios.clear();
  recordings.finish();
}

}  // namespace

Command record_command() {
  return {"record", "Record what a radio receives as SigMF, without transmitting",
          side_options({{"FILE", "", "The .sigmf-meta file to write", Option::Count::required},
                        {"--duration", "SECONDS", "How long to record, unless Ctrl-C comes first; 1 by default"},
                        {"--overwrite", "", "Replace a recording of that name"}}),
          record};
}

}  // namespace lte_relay::tools
