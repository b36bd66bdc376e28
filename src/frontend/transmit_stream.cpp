#include "frontend/transmit_stream.hpp"

#include <algorithm>
#include <cstring>

#include "core/stage_timer.hpp"
#include "frontend/cell_rate.hpp"

namespace lte_relay::frontend {
namespace {

std::optional<dsp::Resampler> resampler_for(const radio::Radio& radio, const Cell& cell) {
  if (!needs_resampling(radio.sample_rate_hz(), cell)) return std::nullopt;
  return dsp::Resampler(cell.sample_rate_hz(), radio.sample_rate_hz(), passband_hz(cell));
}

// A subframe, with ample room for a filled gap and for what the filters hold back.
int longest_run(const Cell& cell, const std::optional<dsp::Resampler>& resampler) {
  return cell.samples_per_subframe() * 9 / 8 + (resampler ? 3 * resampler->taps() : 0);
}

// The same filter at `ratio` times the rate. Folding costs the square of the reach, which is therefore bounded.
dsp::LowPass at_rate(dsp::LowPass filter, double ratio) {
  constexpr int longest_reach = 128;
  filter.reach = std::min(static_cast<int>(filter.reach * ratio), longest_reach);
  filter.pass_edge /= ratio;
  filter.stop_edge = std::min(filter.stop_edge / ratio, 0.5);
  return filter;
}

}  // namespace

TransmitStream::TransmitStream(radio::Radio& radio, const Cell& cell, HalfDuplexGate* gate)
    : radio_(radio),
      gate_(gate),
      sample_period_(cell.sample_period()),
      rate_hz_(cell.sample_rate_hz()),
      mixer_(cell.sample_rate_hz()),
      resampler_(resampler_for(radio, cell)),
      filter_(cell, radio.transmit_channels()),
      folder_(channel_low_pass(cell)),
      filtered_(radio.transmit_channels(), longest_run(cell, resampler_)) {
  if (resampler_) {
    resampled_folder_.emplace(at_rate(channel_low_pass(cell), radio.sample_rate_hz() / rate_hz_));
    resampled_ =
        Signal(filtered_.channels(), static_cast<int>(filtered_.length() * radio.sample_rate_hz() / rate_hz_) + 2);
  }
}

void TransmitStream::write(Ticks start, ConstSignalView samples, Content content) {
  assert(samples.length() * sample_period_ <= subframe_duration);
  const StageTimer timer(Stage::frontend);
  const SampleCount wanted = nearest_count(start, sample_period_);
  const SampleCount at = std::max(wanted, written_);
  const SampleCount length = wanted + samples.length() - at;
  if (length <= 0 || filtered_.channels() == 0) return;
  samples = samples.slice(at - wanted, length);
  violating_ = gate_ != nullptr && gate_->count_violations(at, rate_hz_, samples);

  if (at - written_ > longest_filled_gap()) flush();
  const SampleCount gap = holding_ ? at - written_ : 0;
  if (!holding_) begin_burst(at);
  written_ = at + length;
  const SampleCount first = end_;
  if (gap > 0) filter_.filter_silence(append(gap));
  filter_.filter(samples, content, append(length));
  send_filtered(first);
}

void TransmitStream::flush() {
  if (holding_) {
    const SampleCount first = end_;
    filter_.filter_silence(append(longest_filled_gap()));
    send_filtered(first);
    holding_ = false;
  }
  radio_.end_burst();
}

// After this much silence both filters hold nothing but zeros.
int TransmitStream::longest_filled_gap() const { return 2 * filter_.delay() + (resampler_ ? resampler_->taps() : 0); }

void TransmitStream::begin_burst(SampleCount at) {
  holding_ = true;
  mixer_.mix(at, {}, 1, {});  // A new offset counts from the burst itself, not from its lead.
  begin_ = end_ = at - filter_.delay();
  if (!resampler_) return;
  begin_ -= resampler_->taps();
  filtered_.view().slice(0, resampler_->taps()).clear();
  sent_ = std::max(sent_, resampler_->first_output(begin_));
}

// The filter comes first, as a carrier offset would move the band's edge onto its slope.
void TransmitStream::send_filtered(SampleCount at) {
  const SignalView added = filtered_.view().slice(at - begin_, end_ - at);
  if (gate_ != nullptr && !violating_) gate_->fold_tails(at, rate_hz_, folder_, added);
  for (int channel = 0; channel < added.channels(); ++channel) {
    mixer_.mix(at, added[channel], transmit_scale, added[channel]);
  }
  if (resampler_) return send_resampled();

  // A burst's lead may reach back before sample 0, or into the tail of the last.
  const SampleCount first = std::max(at, sent_);
  if (first < end_) send(first, added.slice(first - at, end_ - first));
  sent_ = std::max(sent_, end_);
  begin_ = end_;
}

SignalView TransmitStream::append(SampleCount count) {
  const SignalView added = filtered_.view().slice(end_ - begin_, count);
  end_ += count;
  return added;
}

void TransmitStream::send_resampled() {
  const SampleCount ready = resampler_->first_output(end_ - resampler_->taps() + 1);
  if (ready > sent_) {
    const SignalView resampled = resampled_.view().slice(0, ready - sent_);
    for (int channel = 0; channel < resampled.channels(); ++channel) {
      resampler_->resample(filtered_[channel].subspan(resampler_->first_input(sent_) - begin_), sent_,
                           resampled[channel]);
    }
    if (gate_ != nullptr && !violating_)
      gate_->fold_tails(sent_, radio_.sample_rate_hz(), *resampled_folder_, resampled);
    send(sent_, resampled);
    sent_ = ready;
  }

  const SampleCount needed = std::min(resampler_->first_input(sent_), end_);
  for (int channel = 0; channel < filtered_.channels(); ++channel) {
    Sample* const samples = filtered_[channel].data();
    std::memmove(samples, samples + (needed - begin_), (end_ - needed) * sizeof(Sample));
  }
  begin_ = needed;
}

void TransmitStream::send(SampleCount at, SignalView samples) {
  if (gate_ != nullptr) gate_->mute(at, radio_.sample_rate_hz(), samples);
  radio_.transmit(at, samples);
}

}  // namespace lte_relay::frontend
