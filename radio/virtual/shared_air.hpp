// The air that virtual USRPs share between processes.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "core/time.hpp"
#include "core/types.hpp"

namespace lte_relay::radio {

/// One node's seat in an air, which is a file that every node maps. Its streams may use it from their own threads.
///
/// Air time follows the wall clock, or runs in lock-step. There each node has a horizon, before which it will send
/// nothing more, and a sample can be heard once every horizon has passed it. A node that ends or dies is no longer
/// waited for.
class SharedAir {
 public:
  /// As a path: an air that has no file and nobody else on it, and serves only as a clock.
  static constexpr std::string_view none = "none";

  /// Joins at the present, making the file if needed. Throws InputError, and leaves it alone, if it is not an air,
  /// or if its nodes have another `slowdown`: the seconds of wall clock for one of air, or 0 for lock-step.
  SharedAir(std::string path, int position, double slowdown);
  SharedAir(const SharedAir&) = delete;
  SharedAir& operator=(const SharedAir&) = delete;
  ~SharedAir();  ///< The last node removes the file.

  [[nodiscard]] bool is_none() const { return path_ == none; }
  [[nodiscard]] double slowdown() const { return slowdown_; }
  [[nodiscard]] bool is_lock_step() const { return slowdown_ == 0; }

  /// In lock-step, this node's horizon.
  [[nodiscard]] double now_s() const;

  /// False if `time_s` has not come within `timeout_s` of wall clock. In lock-step it moves this node's horizon there,
  /// and waits for the others.
  bool wait_until(double time_s, double timeout_s);

  /// Spends this much wall clock, or in lock-step air time, without waiting for anyone.
  void idle(double seconds);

  /// How far ahead of the present an emitter may be written, and how far behind it read.
  static constexpr double reach_s = 0.025;

  /// A transmit channel: claim one, write to it in order of time, and release it. Sample k is sent at k over the rate.
  [[nodiscard]] int claim_emitter(double sample_rate_hz, int channel);
  void emit(int emitter, double frequency_hz, SampleCount at, std::span<const Sample> samples);
  void release_emitter(int emitter);

  /// What one emitter has on the air.
  struct Carrier {
    int emitter = 0;
    int channel = 0;  ///< Of its device.
    double frequency_hz = 0;
    double sample_rate_hz = 0;
    int steps_away = 0;  ///< The difference of the positions, but 0 only for this node's own.
  };
  static constexpr int max_emitters = 64;

  /// Fills `carriers`, which has room for max_emitters, with those that may have sent since `since_s`.
  [[nodiscard]] std::span<Carrier> carriers(double since_s, std::span<Carrier> carriers) const;
  void read(int emitter, SampleCount at, std::span<Sample> samples) const;

 private:
  struct Layout;
  struct Mapping;

  void open_and_lock();
  void join(int position);
  void forget_the_dead();
  void set_clock();
  bool advance_to(double time_s, double timeout_s);
  [[nodiscard]] bool others_reached(double time_s) const;
  [[nodiscard]] std::span<Sample> ring(int emitter) const;

  std::string path_;
  double slowdown_;
  std::unique_ptr<Mapping> file_;
  Layout* layout_ = nullptr;
  int seat_ = -1;
};

}  // namespace lte_relay::radio
