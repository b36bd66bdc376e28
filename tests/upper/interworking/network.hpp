// An eNB, a relay that interworks with it, and UEs, all our own, on simulated air.
#pragma once

#include <gtest/gtest.h>

#include <deque>

#include "app/config/configuration.hpp"
#include "frontend/transmit_stream.hpp"
#include "lab/planning/capacity.hpp"
#include "lab/traffic/checked_traffic.hpp"
#include "node/nodes.hpp"
#include "radio/air.hpp"
#include "upper/direct/layers.hpp"
#include "upper/interworking/placement.hpp"

namespace lte_relay::interworking {

struct Layout {
  std::string pattern;  // Empty for outband.
  int ports = 1;
  double snr_db = 30;
  double enb_speed = 1;  // In-band: the eNB's seconds in one of the donor's.
  double enb_distance_m = 0;
  traffic::Load load;
  std::function<radio::Radio&(radio::Radio&)> wrap = [](radio::Radio& radio) -> radio::Radio& { return radio; };
};

// The eNB is a donor of ours that takes every node for an ordinary UE. Its hop has an air and a time of its own.
class Network {
 public:
  explicit Network(const Layout& layout)
      : layout_(layout),
        enb_settings_(settings({"donor.pci=1", "backhaul.subframe_config_fdd=none"})),
        settings_(settings({"donor.pci=" + std::string(in_band() ? "17" : "1"),
                            "backhaul.subframe_config_fdd=" + (in_band() ? layout.pattern : "none")})),
        core(enb_settings_.donor_address, layout.load) {
    radio::AirRadio& enb_radio = add_radio(enb_air_, layout.ports);
    enb = add(node::make_donor(enb_settings_, layout.wrap(enb_radio), direct::donor_layers(enb_settings_, &core),
                               environment("enb")),
              layout.enb_speed);

    radio::AirRadio& facing_enb = add_radio(enb_air_, 1);
    join(enb_air_, enb_radio, facing_enb, layout.enb_distance_m);
    radio::AirRadio* backhaul = &facing_enb;
    if (in_band()) {
      radio::AirRadio& donor_radio = add_radio(air_, layout.ports);
      backhaul = &add_radio(air_, 1);
      join(air_, donor_radio, *backhaul);
      in_donor_.emplace(settings_);
      donor = add(node::make_donor(settings_, layout.wrap(donor_radio),
                                   direct::donor_layers(settings_, &in_donor_->packets()), environment("donor")));
      add(node::make_terminal(settings_, layout.wrap(facing_enb), in_donor_->layers(), environment("stand-in")),
          layout.enb_speed);
    }
    in_relay.emplace(settings_);
    const upper::Layers layers = direct::relay_layers(settings_, 0, in_relay->packets(), {}, in_relay->layers());
    access_ = &add_radio(air_, layout.ports);
    if (in_band()) {
      air_.connect(*access_, *backhaul, {60});
      air_.connect(*backhaul, *access_, {60});
    }
    relay = add(
        node::make_relay(settings_, 0, layout.wrap(*backhaul), layout.wrap(*access_), layers, environment("relay")));
  }

  struct Ue {
    traffic::CheckedTraffic traffic;
    Address address;
    radio::AirRadio* radio = nullptr;
    node::Node* node = nullptr;
  };

  // It is switched on now. `layer` takes the place of its own.
  Ue& add_ue(int number, const std::shared_ptr<upper::UeLayer>& layer = {}) {
    NetworkSettings own = settings_;
    own.terminal.address.value += number;
    Ue& ue = ues_.emplace_back(Ue{{own.terminal.address, layout_.load}, own.terminal.address, &add_radio(air_, 1)});
    join(air_, *access_, *ue.radio);
    Signal passed(1, 1);
    EXPECT_TRUE(ue.radio->receive(std::llround(now_s_ * ue.radio->sample_rate_hz()), passed.view()));
    const upper::Layers layers = layer ? upper::Layers{layer} : direct::terminal_layers(&ue.traffic);
    ue.node = add(node::make_terminal(own, layout_.wrap(*ue.radio), layers, environment("ue")));
    return ue;
  }

  void switch_off(const Ue& ue) {
    ue.radio->set_transmitter_on(false);
    std::erase_if(nodes_, [&](const Timed& timed) { return timed.node.get() == ue.node; });
  }

  void run(double seconds) {
    now_s_ += seconds;
    const auto wake_s = [](const Timed& timed) { return to_seconds(timed.node->next_wake()) / timed.speed; };
    while (true) {
      const Timed& first = *std::ranges::min_element(nodes_, {}, wake_s);
      if (wake_s(first) > now_s_) return;
      ASSERT_TRUE(first.node->step());
    }
  }

  void run_until_traffic(const Ue& ue) {
    const std::int64_t before = core.received_from(ue.address).delivered_packets;
    for (int tenth = 0; tenth < 30; ++tenth) {
      if (ue.traffic.received().delivered_packets > 0 && core.received_from(ue.address).delivered_packets > before)
        return;
      run(0.1);
    }
    FAIL() << log;
  }

  void expect_unharmed(const Ue& ue) {
    for (const traffic::FlowCounters& flow : {ue.traffic.received(), core.received_from(ue.address)}) {
      EXPECT_GT(flow.delivered_packets, 10) << log;
      EXPECT_EQ(flow.corrupt_packets, 0);
      EXPECT_EQ(flow.lost_packets, 0);
    }
    EXPECT_EQ(ue_proxy().dropped_sdus() + in_relay->enb_proxy().dropped_sdus(), 0);
    EXPECT_EQ(relay->status().half_duplex_violations, 0);
  }

  [[nodiscard]] planning::Capacity slowest_hop() const {
    const planning::Capacity access = planning::access_capacity(settings_.relays[0]);
    const planning::Capacity backhaul = planning::backhaul_capacity(settings_, settings_.relays[0]);
    return {std::min(access.downlink_mbps, backhaul.downlink_mbps), std::min(access.uplink_mbps, backhaul.uplink_mbps)};
  }

  [[nodiscard]] UeProxy& ue_proxy() { return in_band() ? in_donor_->ue_proxy() : *in_relay->ue_proxy(); }

 private:
  struct Timed {
    std::unique_ptr<node::Node> node;
    double speed = 1;
  };

  [[nodiscard]] bool in_band() const { return !layout_.pattern.empty(); }

  [[nodiscard]] NetworkSettings settings(std::vector<std::string> keys) const {
    keys.insert(keys.end(), {"donor.prb=15", "donor.ports=" + std::to_string(layout_.ports), "backhaul.distance_m=0"});
    return config::Configuration::load(std::nullopt, keys).settings().network;
  }

  node::Environment environment(const char* name) {
    const auto note = [this](const Event& event) {
      if (const auto* line = std::get_if<StateEvent>(&event)) {
        log += std::to_string(to_seconds(line->time)) + " " + std::string(line->node) + ": " + std::string(line->text) +
               "\n";
      }
    };
    return {.name = name, .events = note, .seed = ++seed_};
  }

  radio::AirRadio& add_radio(radio::Air& air, int ports) const {
    return air.add_radio({1, ports, std::pow(frontend::transmit_scale, 2) * std::pow(10, -layout_.snr_db / 10)});
  }

  static void join(radio::Air& air, radio::AirRadio& a, radio::AirRadio& b, double distance_m = 0) {
    air.connect(a, b, {0, distance_m / channel::speed_of_light_m_s});
    air.connect(b, a, {0, distance_m / channel::speed_of_light_m_s});
  }

  node::Node* add(std::unique_ptr<node::Node> node, double speed = 1) {
    return nodes_.emplace_back(Timed{std::move(node), speed}).node.get();
  }

  Layout layout_;
  NetworkSettings enb_settings_;
  NetworkSettings settings_;
  radio::Air enb_air_{3.84e6, 1};
  radio::Air air_{3.84e6, 2};
  radio::AirRadio* access_ = nullptr;
  std::optional<InDonor> in_donor_;
  std::deque<Ue> ues_;
  std::uint64_t seed_ = 0;
  double now_s_ = 0;

 public:
  std::string log;
  traffic::CheckedTraffic core;
  std::optional<InRelay> in_relay;
  node::Node* enb = nullptr;
  node::Node* donor = nullptr;
  node::Node* relay = nullptr;

 private:
  std::vector<Timed> nodes_;  // Last, so that they end first.
};

}  // namespace lte_relay::interworking
