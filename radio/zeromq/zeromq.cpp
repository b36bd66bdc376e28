#include "radio/zeromq/zeromq.hpp"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <deque>
#include <mutex>

#include "core/errors.hpp"
#include "lab/channel/kernels.hpp"
#include "lab/channel/path.hpp"
#include "radio/pacer.hpp"
#include "radio/zeromq/port.hpp"

namespace lte_relay::radio {
namespace {

constexpr int block_length = 4096;
constexpr double longest_backlog_s = 0.02;  // Well within an Outlet's ring.
constexpr double patience_s = 2;            // Before the user is told what we wait for.

// The ports of one side: those of the first peer, then those of the next.
struct Ports {
  Side side;
  std::vector<Outlet> outlets;
  std::vector<Inlet> inlets;
};

// A node's ports are all served whenever it waits for one. Otherwise two nodes could wait for each other.
class Exchange {
 public:
  explicit Exchange(std::stop_token stop) : stop_(std::move(stop)) {}

  // A peer that is a little behind may be about to end at the same time as we, and needs our last samples for that.
  ~Exchange() {
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(1);
    try {
      while (!stop_.stop_requested() && std::chrono::steady_clock::now() < deadline && owes_samples()) {
        serve(true);
        zmq_poll(items_.data(), static_cast<int>(items_.size()), 5);
      }
    } catch (const std::exception& error) {
      spdlog::warn("{}", error.what());
    }
  }

  // Every call of a radio holds this, since each serves the sockets of all, which are not thread safe.
  [[nodiscard]] std::unique_lock<std::mutex> lock() { return std::unique_lock(mutex_); }

  Ports& open(const Side& side) {
    Ports& ports = sides_.emplace_back(side);
    const ZeromqSettings& settings = side.settings.zeromq;
    open_each(side, "transmit_ports", settings.transmit_ports, side.transmit_channels, ports.outlets);
    open_each(side, "receive_ports", settings.receive_ports, side.receive_channels, ports.inlets);
    return ports;
  }

  // Sends silence where nothing was written before `time_s`, and waits until every peer has come as far.
  bool advance_to(double time_s) {
    if (time_s > horizon_s_) pacer_.pass(time_s - horizon_s_);
    horizon_s_ = std::max(horizon_s_, time_s);
    auto since = std::chrono::steady_clock::now();
    bool told = false;
    for (Laggard last; !stop_.stop_requested();) {
      const Laggard laggard = serve();
      if (laggard.side == nullptr) return true;
      const auto now = std::chrono::steady_clock::now();
      if (now >= next_check_) check_peers(now);
      if (laggard != std::exchange(last, laggard)) since = now;
      const double waited_s = std::chrono::duration<double>(now - since).count();
      if (waited_s > laggard.side->settings.zeromq.timeout_s) {
        throw JobError(fmt::format("{}: the peer at {} has been silent for {:.1f} s. Start all nodes again",
                                   laggard.side->key, *laggard.address, waited_s));
      }
      if (waited_s > patience_s && !std::exchange(told, true)) {
        spdlog::info("{}: waiting for the peer at {}", laggard.side->key, *laggard.address);
      }
      zmq_poll(items_.data(), static_cast<int>(items_.size()), 50);  // A signal only ends the wait early.
    }
    return false;
  }

  // A port that keeps the node waiting.
  struct Laggard {
    const Side* side = nullptr;
    const std::string* address = nullptr;
    SampleCount count = 0;
    bool operator==(const Laggard&) const = default;
  };

  // Waking a thread is most of what a message costs. So only the ports that keep something waiting are polled, and
  // requests leave together with our samples, for which the library's thread wakes anyway.
  Laggard serve(bool asks_ahead = false) try {
    Laggard laggard;
    items_.clear();
    for (Ports& ports : sides_) {
      const double rate = ports.side.sample_rate_hz;
      const SampleCount horizon = std::llround(horizon_s_ * rate);
      for (Outlet& outlet : ports.outlets) {
        outlet.serve(horizon);
        if (outlet.due(horizon) > 0) items_.push_back(outlet.poll_item());
        if (outlet.sent() < horizon - longest_backlog_s * rate)
          laggard = {&ports.side, &outlet.address(), outlet.sent()};
      }
      for (Inlet& inlet : ports.inlets) {
        inlet.fetch(horizon);
        if (asks_ahead) inlet.ask();
        if (inlet.received() >= horizon) continue;
        items_.push_back(inlet.poll_item());
        laggard = {&ports.side, &inlet.address(), inlet.received()};
      }
    }
    return laggard;
  } catch (const zmq::error_t& error) {
    if (error.num() == EINTR) return serve(asks_ahead);
    throw JobError(fmt::format("ZeroMQ failed: {}", error.what()));
  }

 private:
  // The delay leaves time for nodes that are being stopped one after the other.
  void check_peers(std::chrono::steady_clock::time_point now) try {
    next_check_ = now + std::chrono::milliseconds(100);
    for (Ports& ports : sides_) {
      for (Inlet& inlet : ports.inlets) {
        if (now - inlet.ended_at().value_or(now) < std::chrono::seconds(3)) continue;
        throw JobError(
            fmt::format("{}: the peer at {} has ended. Start all nodes again", ports.side.key, inlet.address()));
      }
    }
  } catch (const zmq::error_t& error) {
    if (error.num() != EINTR) throw JobError(fmt::format("ZeroMQ failed: {}", error.what()));
  }

  [[nodiscard]] bool owes_samples() const {
    return std::ranges::any_of(sides_, [&](const Ports& ports) {
      return std::ranges::any_of(ports.outlets, [&](const Outlet& outlet) {
        return outlet.sent() > 0 && outlet.sent() < std::llround(horizon_s_ * ports.side.sample_rate_hz);
      });
    });
  }

  template <typename Port>
  void open_each(const Side& side, const char* key, const std::vector<std::string>& addresses, int antennas,
                 std::vector<Port>& ports) {
    const int peers = side.settings.zeromq.peers;
    if (peers == 0) return;
    if (addresses.empty() || addresses.size() % peers != 0 || addresses.size() / peers > antennas) {
      throw side.mistake(fmt::format("zeromq.{}", key),
                         fmt::format("has {} addresses; give each of the {} peers the same number, from 1 to {}",
                                     addresses.size(), peers, antennas));
    }
    for (const std::string& address : addresses) {
      try {
        ports.emplace_back(context_, address, side);
      } catch (const zmq::error_t& error) {
        throw side.mistake(
            fmt::format("zeromq.{}", key),
            fmt::format("cannot use \"{}\": {}. Give a free address like tcp://127.0.0.1:2000", address, error.what()));
      }
    }
  }

  std::mutex mutex_;
  std::stop_token stop_;
  zmq::context_t context_;
  std::deque<Ports> sides_;
  std::vector<zmq::pollitem_t> items_;
  double horizon_s_ = 0;
  Pacer pacer_;
  std::chrono::steady_clock::time_point next_check_;
};

class ZeromqRadio final : public Radio {
 public:
  ZeromqRadio(const std::shared_ptr<Exchange>& exchange, const Side& side)
      : exchange_(exchange),
        ports_(exchange->open(side)),
        turns_(channel::default_matrix(1, max_ports)),
        noise_(side.settings.zeromq.receive_noise_dbfs, side.key) {}

  [[nodiscard]] double sample_rate_hz() const override { return ports_.side.sample_rate_hz; }
  [[nodiscard]] int receive_channels() const override { return ports_.side.receive_channels; }
  [[nodiscard]] int transmit_channels() const override { return ports_.side.transmit_channels; }
  [[nodiscard]] SampleCount now() const override { return now_; }

  [[nodiscard]] bool receive(SampleCount at, SignalView samples) override {
    const auto lock = exchange_->lock();
    now_ = at + samples.length();
    for (Inlet& inlet : ports_.inlets) inlet.release(at);
    const bool has_come = exchange_->advance_to(now_ / sample_rate_hz());
    if (!has_come || ports_.inlets.empty()) samples.clear();
    if (!has_come) return false;
    for (int i = 0; i < std::ssize(ports_.inlets); ++i) {
      const int per_peer = static_cast<int>(ports_.inlets.size()) / ports_.side.settings.zeromq.peers;
      if (i < per_peer) {  // The first peer's samples need no adding.
        for (int antenna = i; antenna < samples.channels(); antenna += per_peer) {
          ports_.inlets[i].read(at, samples[antenna]);
        }
        continue;
      }
      for (int done = 0; done < samples.length(); done += block_length) {
        const SignalView block = scratch_.view().slice(0, std::min(block_length, samples.length() - done));
        ports_.inlets[i].read(at + done, block[0]);
        for (int antenna = i % per_peer; antenna < samples.channels(); antenna += per_peer) {
          channel::add_scaled(1, block[0], samples[antenna].subspan(done, block.length()));
        }
      }
    }
    for (int antenna = 0; antenna < samples.channels(); ++antenna) noise_.add_to(samples[antenna]);
    return true;
  }

  void transmit(SampleCount at, ConstSignalView samples) override {
    const auto lock = exchange_->lock();
    for (int i = 0; i < std::ssize(ports_.outlets); ++i) {
      const int per_peer = static_cast<int>(ports_.outlets.size()) / ports_.side.settings.zeromq.peers;
      if (per_peer == samples.channels()) {
        ports_.outlets[i].write(at, samples[i % per_peer]);
        continue;
      }
      for (int done = 0; done < samples.length(); done += block_length) {
        const SignalView block = scratch_.view().slice(0, std::min(block_length, samples.length() - done));
        block.clear();
        for (int antenna = i % per_peer; antenna < samples.channels(); antenna += per_peer) {
          channel::add_scaled(turns_[antenna / per_peer], samples[antenna].subspan(done, block.length()), block[0]);
        }
        ports_.outlets[i].write(at + done, block[0]);
      }
    }
    exchange_->serve(true);
  }

 private:
  std::shared_ptr<Exchange> exchange_;
  Ports& ports_;
  std::vector<Sample> turns_;  // For antennas that share a port, so that no precoder cancels itself.
  AddedNoise noise_;
  Signal scratch_{1, block_length};
  SampleCount now_ = 0;
};

}  // namespace

Radios open_zeromq(std::span<const Side> sides, const std::stop_token& stop) {
  const auto exchange = std::make_shared<Exchange>(stop);
  Radios radios;
  for (const Side& side : sides) radios.push_back(std::make_unique<ZeromqRadio>(exchange, side));
  return radios;
}

}  // namespace lte_relay::radio
