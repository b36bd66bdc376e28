#include "app/runtime/gains.hpp"

#include <fmt/core.h>

#include <thread>

#include "radio/uhd/usrp_radio.hpp"

namespace lte_relay::runtime {
namespace {

using radio::UhdSettings;
using radio::UsrpInfo;
using radio::UsrpRadio;

struct Gain {
  const char* key;
  double UhdSettings::* setting;
  UsrpInfo::GainRange UsrpInfo::* range;
  void (UsrpRadio::*set)(double);
};

constexpr std::array<Gain, 2> gains = {{
    {"uhd.receive_gain_db", &UhdSettings::receive_gain_db, &UsrpInfo::receive_gain, &UsrpRadio::set_receive_gain},
    {"uhd.transmit_gain_db", &UhdSettings::transmit_gain_db, &UsrpInfo::transmit_gain, &UsrpRadio::set_transmit_gain},
}};

void check(const radio::Side& side, const UsrpRadio& usrp, const Gain& gain) {
  if (side.settings.levels) {
    throw side.mistake(gain.key, "radio.levels hold only at the gains that they were measured at; restart with both");
  }
  const double wanted_db = side.settings.uhd.*gain.setting;
  const auto [lowest_db, highest_db] = usrp.info().*gain.range;
  if (wanted_db < lowest_db || wanted_db > highest_db) {
    throw side.mistake(gain.key, fmt::format("this device has {:g} to {:g} dB", lowest_db, highest_db));
  }
}

void wait_for_frame(const node::Controls& controls) {
  using namespace std::chrono_literals;
  const auto limit = std::chrono::steady_clock::now() + 200ms;
  for (const std::int64_t frame = controls.frames;
       controls.frames == frame && std::chrono::steady_clock::now() < limit;) {
    std::this_thread::sleep_for(50us);
  }
}

}  // namespace

Gains::Hold Gains::hold(std::span<const radio::Side> sides, const radio::Radios& radios) {
  const std::scoped_lock lock(mutex_);
  for (std::size_t i = 0; i < sides.size(); ++i) {
    held_.push_back({dynamic_cast<UsrpRadio*>(radios[i].get()), sides[i].settings.uhd});
  }
  return {this, [](Gains* self) {
            const std::scoped_lock releasing(self->mutex_);
            self->held_.clear();
          }};
}

std::vector<std::string> Gains::set(std::span<const radio::Side> sides, const node::Controls& controls) {
  const std::scoped_lock lock(mutex_);
  if (held_.empty()) throw InputError("the radios are not open yet; try again");
  std::vector<std::pair<std::size_t, Gain>> changes;
  for (std::size_t i = 0; i < held_.size(); ++i) {
    for (const Gain& gain : gains) {
      if (held_[i].usrp == nullptr || sides[i].settings.uhd.*gain.setting == held_[i].settings.*gain.setting) continue;
      check(sides[i], *held_[i].usrp, gain);
      changes.emplace_back(i, gain);
    }
  }
  if (!changes.empty()) wait_for_frame(controls);

  std::vector<std::string> lines;
  for (const auto& [i, gain] : changes) {
    const double gain_db = sides[i].settings.uhd.*gain.setting;
    (held_[i].usrp->*gain.set)(gain_db);
    held_[i].settings.*gain.setting = gain_db;
    lines.push_back(fmt::format("{}.{} is now {:g}", sides[i].key, gain.key, gain_db));
  }
  return lines;
}

}  // namespace lte_relay::runtime
