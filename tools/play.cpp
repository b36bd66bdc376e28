// lte-relay play: a recording in a loop on one radio.
#include <spdlog/spdlog.h>

#include <cmath>
#include <filesystem>

#include "app/runtime/interrupt.hpp"
#include "app/runtime/player.hpp"
#include "core/errors.hpp"
#include "tools/commands.hpp"
#include "tools/recording_options.hpp"
#include "tools/testbed.hpp"

namespace lte_relay::tools {
namespace {

constexpr double noticeable_share_outside = 0.25;

void check_recording(const radio::Recording& recording, const radio::Side& side, const Arguments& arguments) {
  for (const std::string& warning : recording.warnings) spdlog::warn("{}", warning);
  if (recording.duration_s() < 1e-3 || recording.info.sample_rate_hz < 1e6) {
    throw InputError(fmt::format("{}: it must last 1 ms or more, at 1 Msps or more", recording.name));
  }
  if (recording.info.channels > side.transmit_channels) {
    throw InputError(fmt::format(
        "{} has {} channels, but {} sends on {}; give the cell as many ports, or generate it with --antennas {}",
        recording.name, recording.info.channels, side.key, side.transmit_channels, side.transmit_channels));
  }
  if (side.settings.kind != radio::Kind::file) return;
  const std::string& output = side.settings.file.transmit;
  std::error_code absent;
  if (output.ends_with(radio::meta_suffix) &&
      std::filesystem::equivalent(radio::data_path_of(output), recording.data_path, absent)) {
    throw InputError(fmt::format("{}.file.transmit would overwrite the recording; choose another name", side.key));
  }
  arguments.check_output(side.key + ".file.transmit", output);
}

void play(const Arguments& arguments) {
  const runtime::Interrupt interrupt;
  const Testbed testbed(arguments, "donor");
  const std::optional<double> duration_s = arguments.number("--duration", 1e-3, 1e9);
  std::array sides = {testbed.side()};
  sides[0].settings.file.receive.clear();
  const radio::Side& side = sides[0];
  for (const std::string& warning : testbed.check_side()) spdlog::warn("{}", warning);
  const radio::Recording recording = radio::open_recording(*arguments.text("FILE"), hints_of(arguments));
  check_recording(recording, side, arguments);

  const Cell& cell = testbed.settings().network.donor.config.cell;
  runtime::Player player(recording, cell, interrupt.token());
  if (interrupt.token().stop_requested()) return;
  if (player.is_silent()) throw InputError(fmt::format("{}: holds only silence", recording.name));
  if (player.attenuation_db() > 0) {
    spdlog::warn("{} is stronger than a node's signal, and is turned down by {:.1f} dB", recording.name,
                 player.attenuation_db());
  }
  if (player.share_outside() > noticeable_share_outside) {
    spdlog::warn("{:.0f}% of its power lies outside a channel of {} PRB, and is not sent; check donor.prb",
                 100 * player.share_outside(), cell.prb);
  }

  const radio::Radios radios = testbed.open(sides, interrupt.token());
  spdlog::info("playing {:g} ms in a loop on {}{}", 1e3 * recording.duration_s(), side.key,
               side.transmit_hz > 0 ? fmt::format(", at {:g} MHz", side.transmit_hz / 1e6) : "");
  const double played_s = player.play(*radios[0], duration_s, interrupt.token());
  const radio::StreamHealth health = radios[0]->health();
  spdlog::info("played {:.3f} s", played_s);
  if (health.late_writes + health.underflows > 0) {
    spdlog::warn(
        "the signal has gaps: {} writes were late, and the radio ran dry {} times; `lte-relay doctor` checks the "
        "computer",
        health.late_writes, health.underflows);
  }
}

}  // namespace

Command play_command() {
  std::vector<Option> options = testbed_options();
  options.insert(options.end(),
                 {{"FILE", "", "The recording to send, in any form that decode reads", Option::Count::required},
                  {"--side", "SIDE", "Whose radio and carrier to use: donor (the default), access, backhaul or ue"},
                  {"--duration", "SECONDS", "Stop after this much air time, rather than at Ctrl-C"}});
  std::ranges::copy(hint_options(), std::back_inserter(options));
  options.push_back(overwrite_option());
  return {"play", "Send a recording in a loop on a radio", options, play};
}

}  // namespace lte_relay::tools
