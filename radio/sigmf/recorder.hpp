// Recording what a radio hears, with the disk kept off the sample path.
#pragma once

#include <atomic>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "radio/radio.hpp"
#include "radio/sigmf/sigmf.hpp"

namespace lte_relay::radio {

/// Writes a SigMF recording from a thread of its own, through a lock-free queue of millisecond blocks.
/// That thread inherits its maker's priority, so make this before taking a real-time one.
class Recorder {
 public:
  enum class WhenFull { wait, drop };

  /// Throws as SigmfWriter does.
  Recorder(const std::string& meta_path, const RecordingInfo& info, Existing existing, int queued_blocks = 250);
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;

  /// Copies the samples, and neither allocates, locks nor does I/O. What is left out or dropped becomes silence.
  void add(SampleCount at, ConstSignalView samples, WhenFull when_full);

  /// Writes what is queued, as the destructor does too. Throws JobError if the recording broke off.
  void finish();

  [[nodiscard]] SampleCount length() const { return length_; }
  [[nodiscard]] SampleCount dropped() const { return dropped_; }

 private:
  struct Block {
    SampleCount at = 0;
    int length = 0;
    Signal samples;
  };

  void keep_writing(const std::stop_token& finishing);

  SigmfWriter writer_;
  std::vector<Block> blocks_;
  std::atomic<std::size_t> added_ = 0;
  std::atomic<std::size_t> written_ = 0;
  SampleCount length_ = 0;
  SampleCount dropped_ = 0;
  std::string failure_;  // The thread's, until it has ended.
  std::jthread thread_;
};

/// The same radio, whose reads also go to `recorder`, which outlives it. Only a radio with deadlines drops any.
/// The recording begins with the radio's sample `first`.
[[nodiscard]] std::unique_ptr<Radio> recorded(std::unique_ptr<Radio> radio, Recorder& recorder, SampleCount first);

}  // namespace lte_relay::radio
