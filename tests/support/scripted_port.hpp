// A port of the UDP interface whose client is the test, and whose clock moves only by waiting.
#pragma once

#include <algorithm>
#include <deque>
#include <functional>
#include <string>
#include <vector>

#include "app/config/link_settings.hpp"
#include "upper/udp/port.hpp"
#include "upper/udp/wire.hpp"

namespace lte_relay::test {

class ScriptedPort : public udp::Port {
 public:
  static constexpr Peer client = 1;

  struct Heard {
    Peer to = 0;
    udp::Type type = udp::Type::error;
    std::vector<int> fields;
    std::string data;
  };

  Time time = Time{} + std::chrono::hours(1);
  std::vector<Heard> heard;
  std::function<void(const Heard&)> on_message;

  void say_bytes(std::vector<Byte> datagram, Peer from = client) { waiting_.emplace_back(from, std::move(datagram)); }

  void say(udp::Type type, std::initializer_list<int> fields = {}, std::string_view data = {}, Peer from = client) {
    std::vector<Byte> datagram;
    udp::add_message(type, fields, udp::bytes_of(data), datagram);
    say_bytes(std::move(datagram), from);
  }

  [[nodiscard]] std::vector<Heard> all(udp::Type type) const {
    std::vector<Heard> found;
    std::ranges::copy_if(heard, std::back_inserter(found), [&](const Heard& each) { return each.type == type; });
    return found;
  }

  [[nodiscard]] Time now() const override { return time; }

  std::optional<Datagram> receive(Time deadline) override {
    if (waiting_.empty()) {
      time = std::max(time, deadline);
      return std::nullopt;
    }
    current_ = std::move(waiting_.front());
    waiting_.pop_front();
    keys_ = config::read_link_keys(current_.second);
    return Datagram{current_.first, current_.second, keys_};
  }

  void send(Peer to, std::span<const Byte> bytes) override {
    bytes = bytes.subspan(udp::datagram_header.size());
    while (const auto message = udp::take_message(bytes)) {
      Heard& added = heard.emplace_back(Heard{to, message->type, {}, std::string(message->text())});
      for (std::size_t i = 0; i < message->fields.size() / 4; ++i) added.fields.push_back(message->field(i));
      if (on_message) on_message(added);
    }
  }

 private:
  std::deque<std::pair<Peer, std::vector<Byte>>> waiting_;
  std::pair<Peer, std::vector<Byte>> current_;
  std::vector<udp::LinkKeys> keys_;
};

}  // namespace lte_relay::test
