#include "radio/sigmf/recorder.hpp"

#include <spdlog/spdlog.h>

#include <cstring>

#include "core/errors.hpp"

namespace lte_relay::radio {
namespace {

// Both ends poll, since waking a thread would cost the sample path a system call.
constexpr std::chrono::milliseconds poll_interval{2};

class RecordedRadio final : public Radio {
 public:
  RecordedRadio(std::unique_ptr<Radio> radio, Recorder& recorder, SampleCount first)
      : radio_(std::move(radio)), recorder_(recorder), first_(first) {}

  [[nodiscard]] bool receive(SampleCount at, SignalView samples) override {
    if (!radio_->receive(at, samples)) return false;
    recorder_.add(at - first_, samples, has_deadlines() ? Recorder::WhenFull::drop : Recorder::WhenFull::wait);
    return true;
  }

  [[nodiscard]] double sample_rate_hz() const override { return radio_->sample_rate_hz(); }
  [[nodiscard]] int receive_channels() const override { return radio_->receive_channels(); }
  [[nodiscard]] int transmit_channels() const override { return radio_->transmit_channels(); }
  void transmit(SampleCount at, ConstSignalView samples) override { radio_->transmit(at, samples); }
  void end_burst() override { radio_->end_burst(); }
  [[nodiscard]] SampleCount now() const override { return radio_->now(); }
  [[nodiscard]] bool has_deadlines() const override { return radio_->has_deadlines(); }
  [[nodiscard]] SampleCount earliest_transmit() const override { return radio_->earliest_transmit(); }
  [[nodiscard]] StreamHealth health() const override { return radio_->health(); }

 private:
  std::unique_ptr<Radio> radio_;
  Recorder& recorder_;
  SampleCount first_;
};

}  // namespace

// A block has room for the filter's overlap too, so that a read of one subframe takes only one.
Recorder::Recorder(const std::string& meta_path, const RecordingInfo& info, Existing existing, int queued_blocks)
    : writer_(meta_path, info, existing),
      blocks_(queued_blocks, {.samples = Signal(info.channels, static_cast<int>(info.sample_rate_hz / 1e3) + 256)}),
      thread_([this](const std::stop_token& finishing) { keep_writing(finishing); }) {}

void Recorder::add(SampleCount at, ConstSignalView samples, WhenFull when_full) {
  length_ = std::max(length_, at + samples.length());
  for (int done = 0; done < samples.length();) {
    if (added_ - written_ == blocks_.size()) {
      if (when_full == WhenFull::drop) {
        dropped_ += samples.length() - done;
        return;
      }
      std::this_thread::sleep_for(poll_interval);
      continue;
    }
    Block& block = blocks_[added_ % blocks_.size()];
    block.at = at + done;
    block.length = std::min(samples.length() - done, block.samples.length());
    for (int channel = 0; channel < block.samples.channels(); ++channel) {
      if (channel < samples.channels()) {
        std::memcpy(block.samples[channel].data(), &samples[channel][done], block.length * sizeof(Sample));
      } else {
        std::ranges::fill(block.samples[channel], Sample{});
      }
    }
    done += block.length;
    ++added_;
  }
}

void Recorder::keep_writing(const std::stop_token& finishing) {
  while (!finishing.stop_requested() || written_ < added_) {
    if (written_ == added_) {
      std::this_thread::sleep_for(poll_interval);
      continue;
    }
    const Block& block = blocks_[written_ % blocks_.size()];
    try {
      if (failure_.empty()) writer_.write(block.at, block.samples.view().slice(0, block.length));
    } catch (const JobError& error) {
      failure_ = error.what();
      spdlog::error("{}; the recording ends here", failure_);
    }
    ++written_;
  }
}

void Recorder::finish() {
  thread_ = {};
  if (!failure_.empty()) throw JobError(failure_);
  writer_.pad_to(length_);
}

std::unique_ptr<Radio> recorded(std::unique_ptr<Radio> radio, Recorder& recorder, SampleCount first) {
  return std::make_unique<RecordedRadio>(std::move(radio), recorder, first);
}

}  // namespace lte_relay::radio
