#include "radio/uhd/usrp_radio.hpp"

#include <uhd/exception.hpp>

#include "radio/uhd/streaming.hpp"
#include "radio/uhd/tuning.hpp"
#include "radio/virtual/playback.hpp"
#include "radio/virtual/virtual_usrp.hpp"

namespace lte_relay::radio {
namespace {

template <typename Call>
auto on_device(const Placement& placement, Call call) try {
  return call(placement);
} catch (const uhd::exception& error) {
  never_destroy(placement.usrp);
  throw JobError(placement.side.key + ": the radio is lost: " + error.what());
}

UsrpInfo describe(const Placement& placement) {
  uhd::usrp::multi_usrp& usrp = *placement.usrp;
  const std::size_t channel = placement.channels.front();
  const uhd::gain_range_t receive = usrp.get_rx_gain_range(channel);
  const uhd::gain_range_t transmit = usrp.get_tx_gain_range(channel);
  UsrpInfo info{.model = usrp.get_mboard_name(),
                .serial = usrp.get_usrp_rx_info(channel).get("mboard_serial", ""),
                .channels = placement.channels,
                .master_clock_hz = usrp.get_master_clock_rate(),
                .receive_gain = {receive.start(), receive.stop()},
                .transmit_gain = {transmit.start(), transmit.stop()},
                .bandwidth_hz = usrp.get_rx_bandwidth(channel),
                .usb = usb_link_of(usrp)};
  for (const std::string& name : usrp.get_mboard_sensor_names()) {
    info.is_virtual = info.is_virtual || name == slowdown_sensor;
    // A GPSDO's other sensors each wait for its next sentence.
    if (!name.starts_with("gps_") || name == "gps_locked")
      info.sensors.push_back({name, usrp.get_mboard_sensor(name).value});
  }
  return info;
}

}  // namespace

UsrpRadio::UsrpRadio(const Placement& placement, std::shared_ptr<Streaming> streaming, int streams, int side)
    : placement_(std::make_unique<Placement>(placement)),
      streaming_(std::move(streaming)),
      streams_(streams),
      side_(side) {}

UsrpRadio::~UsrpRadio() = default;

UsrpInfo UsrpRadio::info() const { return on_device(*placement_, describe); }

void UsrpRadio::tune_receiver(double carrier_hz) {
  placement_->side.receive_hz = carrier_hz;
  on_device(*placement_, retune_receiver);
}

void UsrpRadio::set_receive_gain(double gain_db) {
  placement_->side.settings.uhd.receive_gain_db = gain_db;
  on_device(*placement_, set_gains);
}

void UsrpRadio::set_transmit_gain(double gain_db) {
  placement_->side.settings.uhd.transmit_gain_db = gain_db;
  on_device(*placement_, set_gains);
}

void UsrpRadio::play(const Playback& playback) {
  const uhd::time_spec_t start =
      streaming_->time_of({streams_, side_}, -floor_mod(playback.first, playback.loop.length()));
  auto& property = placement_->usrp->get_tree()->access<ChannelPlayback>(playback_property);
  for (int antenna = 0; antenna < playback.loop.channels(); ++antenna) {
    property.set({placement_->channels.at(antenna), playback.loop[antenna], start});
  }
}

double UsrpRadio::sample_rate_hz() const { return placement_->side.sample_rate_hz; }
int UsrpRadio::receive_channels() const { return placement_->side.receive_channels; }
int UsrpRadio::transmit_channels() const { return placement_->side.transmit_channels; }

bool UsrpRadio::receive(SampleCount at, SignalView samples) {
  return streaming_->receive({streams_, side_}, at, samples);
}

bool UsrpRadio::hold(SampleCount begin, SampleCount end) { return streaming_->hold({streams_, side_}, begin, end); }

dsp::ConstPackedView UsrpRadio::held(SampleCount at, SampleCount end) const {
  return streaming_->held({streams_, side_}, at, end);
}

void UsrpRadio::transmit_rotated(SampleCount at, ConstSignalView samples, const dsp::Rotation& rotation) {
  streaming_->transmit({streams_, side_}, at, samples, rotation);
}

void UsrpRadio::end_burst() { streaming_->end_burst({streams_, side_}); }
SampleCount UsrpRadio::now() const { return streaming_->now({streams_, side_}); }
bool UsrpRadio::has_deadlines() const { return streaming_->has_deadlines(); }
SampleCount UsrpRadio::earliest_transmit() const { return streaming_->earliest_transmit({streams_, side_}); }
StreamHealth UsrpRadio::health() const { return streaming_->health({streams_, side_}); }

}  // namespace lte_relay::radio
