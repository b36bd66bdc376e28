// lte-relay calibrate: a USRP's delay from transmit timestamp to receive timestamp, over a loopback cable.
#include <spdlog/spdlog.h>

#include "app/checkup/echo.hpp"
#include "app/runtime/interrupt.hpp"
#include "tools/commands.hpp"
#include "tools/testbed.hpp"

namespace lte_relay::tools {
namespace {

// The side's first channel, hearing its own transmit carrier, with no correction.
radio::Side looped_back(radio::Side side) {
  side.receive_hz = side.transmit_hz;
  side.receive_key = side.transmit_key;
  side.receive_channels = side.transmit_channels = 1;
  side.settings.uhd.transmit_advance_s = 0;
  return side;
}

const checkup::Echo& checked_echo(const checkup::Probing& probing, const radio::Side& side, const radio::Radio& radio) {
  const radio::UhdSettings& uhd = side.settings.uhd;
  if (probing.level.clips()) {
    throw JobError(
        fmt::format("the receiver clips at a gain of {:g} dB; add attenuation, or lower {}.uhd.receive_gain_db",
                    uhd.receive_gain_db, side.key));
  }
  if (probing.echo) return *probing.echo;
  const radio::StreamHealth health = radio.health();
  if (health.late_writes + health.overflows > 0) {
    throw JobError(fmt::format("the bursts were lost to {} late writes and {} overflows; `lte-relay doctor` says why",
                               health.late_writes, health.overflows));
  }
  throw JobError(fmt::format(
      "nothing came back within 1 ms, and the level was {:.0f} dBFS. Join {} to {} of the side's first channel through "
      "40 dB of attenuation. If that is so, raise {}.uhd.transmit_gain_db by 20 dB at a time",
      probing.level.mean_dbfs, uhd.transmit_antenna, uhd.receive_antenna, side.key));
}

void calibrate(const Arguments& arguments) {
  const runtime::Interrupt interrupt;
  const Testbed testbed(arguments);
  const double configured_us = 1e6 * testbed.usrp_side().settings.uhd.transmit_advance_s;
  const std::array sides = {looped_back(testbed.usrp_side())};
  const radio::Side& side = sides[0];
  const radio::Radios radios = testbed.open(sides, interrupt.token());
  spdlog::info("sending {} bursts of 1 ms on {:g} MHz at a gain of {:g} dB", checkup::probe_bursts,
               side.transmit_hz / 1e6, side.settings.uhd.transmit_gain_db);
  checkup::Listener listener(radios);
  const checkup::Probing probing = probe(listener, 0, 0, testbed.settings().network.donor.config.cell);
  const checkup::Echo& echo = checked_echo(probing, side, *radios[0]);

  const double rate_hz = radios[0]->sample_rate_hz();
  const double delay_us = 1e6 * echo.delay_s;
  const std::string key = side.key + ".uhd.transmit_advance_us";
  if (arguments.has("--json")) {
    fmt::print(R"({{"key":"{}","delay_us":{:.3f},"spread_us":{:.3f},"configured_us":{:.3f},"rate_hz":{},)"
               R"("level_dbfs":{:.1f},"bursts":{}}})"
               "\n",
               key, delay_us, 1e6 * echo.spread_s, configured_us, rate_hz, echo.level_dbfs, echo.bursts);
    return;
  }
  fmt::print(
      "The delay is {:.2f} us: {:.1f} samples at {:g} Msps.\n{} of {} bursts came back at {:.0f} dBFS, within {:.2f} "
      "us of each other.\n",
      delay_us, echo.delay_s * rate_hz, rate_hz / 1e6, echo.bursts, checkup::probe_bursts, echo.level_dbfs,
      1e6 * echo.spread_s);
  if (std::abs(delay_us - configured_us) < 0.1) {
    fmt::print("{} is {:g}, which is right.\n", key, configured_us);
  } else {
    fmt::print(
        "The file has {:g}. Use this, and measure again if the rate or the master clock changes:\n  --set {}={:.2f}\n",
        configured_us, key, delay_us);
  }
}

}  // namespace

Command calibrate_command() {
  return {"calibrate", "Measure a USRP's transmit-to-receive delay over a loopback cable with an attenuator",
          side_options({{"--json", "", "Print the result as one JSON object"}}), calibrate};
}

}  // namespace lte_relay::tools
