#include "lab/channel/path.hpp"

#include <bit>
#include <cmath>
#include <numbers>
#include <stdexcept>
#include <utility>

#include "lab/channel/kernels.hpp"

namespace lte_relay::channel {
namespace {

using std::numbers::pi;

constexpr int block_length = 1024;  // Keeps the scratch in the first-level cache.
constexpr int tap_count = std::tuple_size_v<DelayTaps>;
constexpr int taps_before = tap_count / 2 - 1;
constexpr int phases = 1024;

// A Kaiser-windowed sinc that reads `phase` / `phases` of a sample after tap `taps_before`.
const DelayTaps& delay_taps(int phase) {
  static const auto table = [] {
    constexpr double beta = 7;
    const double peak = std::cyl_bessel_i(0, beta);
    std::vector<DelayTaps> rows(phases);
    for (int row = 0; row < phases; ++row) {
      for (int k = 0; k < tap_count; ++k) {
        const double t = k - taps_before - static_cast<double>(row) / phases;
        const double window = std::cyl_bessel_i(0, beta * std::sqrt(1 - std::pow(2 * t / tap_count, 2))) / peak;
        rows[row][k] = static_cast<float>(t == 0 ? 1 : window * std::sin(pi * t) / (pi * t));
      }
    }
    return rows;
  }();
  return table[phase];
}

Sample phasor(double gain_db, double phase_rad) { return Sample(std::polar(std::pow(10, gain_db / 20), phase_rad)); }

// A path that grows stretches the signal as a slow clock would, and lowers its carrier.
PathEnds in_motion(PathEnds ends, double stretch, double carrier_hz) {
  ends.clock_ratio *= 1 - stretch;
  ends.carrier_offset_hz -= stretch * carrier_hz;
  return ends;
}

}  // namespace

std::vector<Sample> default_matrix(int receive_antennas, int transmit_antennas) {
  // A Hadamard matrix, its columns turned by the eighths of pi that keep the weakest precoder strongest.
  constexpr std::array<int, max_ports> turns = {0, 2, 5, 1};
  std::vector<Sample> matrix;
  for (unsigned row = 0; row < receive_antennas; ++row) {
    for (unsigned column = 0; column < transmit_antennas; ++column) {
      matrix.push_back(phasor(0, turns[column] * pi / 8) * (std::popcount(row & column) % 2 == 0 ? 1.F : -1.F));
    }
  }
  return matrix;
}

Path::Path(const PathSettings& settings, const PathEnds& ends)
    : ends_(in_motion(ends, settings.speed_m_s / speed_of_light_m_s, settings.carrier_hz)),
      course_(settings.course),
      ends_at_rest_(ends),
      carrier_hz_(settings.carrier_hz),
      matrix_(settings.matrix.empty() ? default_matrix(ends.receive_antennas, ends.transmit_antennas)
                                      : settings.matrix),
      faded_(matrix_.size()),
      fading_samples_(block_length),
      source_(ends.transmit_antennas, static_cast<int>(block_length * ends_.clock_ratio) + tap_count + 4),
      delayed_(ends.transmit_antennas, block_length) {
  assert(std::ssize(matrix_) == ends.receive_antennas * ends.transmit_antennas);
  const auto add_ray_of = [&](const Echo& echo, std::optional<RayleighProcess> fading = {}) {
    const Sample gain = phasor(settings.gain_db + echo.gain_db, echo.phase_rad);
    for (Sample entry : matrix_) power_gain_ += std::norm(fading ? gain : gain * entry) / ends.receive_antennas;
    rays_.push_back({ends.clock_offset - (settings.delay_s + echo.delay_s) * ends.sample_rate_hz * ends.clock_ratio,
                     gain, std::move(fading)});
  };
  if (settings.fading.empty()) {
    add_ray_of({});
  } else {
    const auto model = fading_model(settings.fading);
    if (!model) throw std::invalid_argument("there is no fading model named " + settings.fading);
    const double doppler_hz = std::max(model->doppler_hz, settings.least_doppler_hz);
    double total = 0;
    for (const FadingTap& tap : model->taps) total += std::pow(10, tap.power_db / 10);
    for (const FadingTap& tap : model->taps) {
      std::optional<RayleighProcess> fading;
      if (!model->line_of_sight || !rays_.empty()) {
        fading.emplace(doppler_hz, settings.correlation, ends.receive_antennas, ends.transmit_antennas,
                       ends.seed * model->taps.size() + rays_.size());
      }
      add_ray_of({tap.delay_ns * 1e-9, tap.power_db - 10 * std::log10(total)}, std::move(fading));
    }
    // Steps of a hundredth of a radian are right to -54 dB.
    const double samples = 0.01 * ends.sample_rate_hz / (2 * pi * std::max(doppler_hz, 1.0));
    fading_samples_ = std::clamp(static_cast<int>(samples) / 8 * 8, 8, block_length);
  }
  for (const Echo& echo : settings.echoes) add_ray_of(echo);
  set_steady_samples();

  if (course_) {
    rotation_.resize(block_length);
    follow_course(0, block_length);
  } else if (ends_.carrier_offset_hz != 0) {
    for (int i = 0; i < block_length; ++i) {
      rotation_.push_back(phasor(0, 2 * pi * ends_.carrier_offset_hz * i / ends.sample_rate_hz));
    }
  }
}

// The delay may move by a thousandth of a sample either way, which is -55 dB at the edge of the band.
void Path::set_steady_samples() {
  const double drift = std::max(std::abs(ends_.clock_ratio - 1), 1e-9);
  steady_samples_ = std::clamp(static_cast<int>(2e-3 / drift) / 8 * 8, 8, block_length);
}

// Takes the straight line through the delays at both ends of a read, so that delay and phase run on from the last.
void Path::follow_course(SampleCount at, int length) {
  const double begin_s = static_cast<double>(at) / ends_.sample_rate_hz;
  const double length_s = std::max(length, 1) / ends_.sample_rate_hz;
  const Course begin = course_(begin_s);
  const double stretch = (course_(begin_s + length_s).delay_s - begin.delay_s) / length_s;
  const double delay_at_0_s = begin.delay_s - stretch * begin_s;
  ends_ = in_motion(ends_at_rest_, stretch, carrier_hz_);
  course_offset_ = -delay_at_0_s * ends_.sample_rate_hz * ends_at_rest_.clock_ratio;
  course_gain_ = phasor(begin.gain_db, -2 * pi * std::fmod(delay_at_0_s * carrier_hz_, 1));
  set_steady_samples();

  const std::complex<double> step = std::polar(1.0, 2 * pi * ends_.carrier_offset_hz / ends_.sample_rate_hz);
  std::complex<double> turn = 1;
  for (Sample& value : std::span(rotation_).first(std::min(length, block_length))) {
    value = Sample(std::exchange(turn, turn * step));
  }
}

SampleCount Path::first_source(SampleCount at) const {
  const double offset = std::ranges::min_element(rays_, {}, &Ray::offset)->offset + course_offset_;
  return std::llround(at * ends_.clock_ratio + offset) - tap_count;
}

void Path::add(const Transmission& sent, SampleCount at, SignalView received) {
  const SampleCount end = at + received.length();
  if (course_) follow_course(at, received.length());
  for (Ray& ray : rays_) {
    const double offset = ray.offset + course_offset_;
    const auto to_sender = [&](SampleCount n) { return std::llround(n * ends_.clock_ratio + offset); };
    const auto to_receiver = [&](SampleCount n) { return std::llround((n - offset) / ends_.clock_ratio); };
    const auto active = sent.active({to_sender(at) - tap_count, to_sender(end) + tap_count});
    if (active.begin >= active.end) continue;
    const SampleCount last = std::min<SampleCount>(end, to_receiver(active.end) + tap_count);
    for (SampleCount next = std::max<SampleCount>(at, to_receiver(active.begin) - tap_count); next < last;
         next += block_length) {
      const auto length = static_cast<int>(std::min<SampleCount>(block_length, last - next));
      add_ray(ray, sent, next, received.slice(static_cast<int>(next - at), length));
    }
  }
}

void Path::add_ray(Ray& ray, const Transmission& sent, SampleCount at, SignalView received) {
  const int length = received.length();
  const double position = at * ends_.clock_ratio + (ray.offset + course_offset_);
  const SignalView delayed = delayed_.view().slice(0, length);
  if (ends_.clock_ratio == 1 && std::abs(position - std::round(position)) < 0.5 / phases) {
    sent.read(std::llround(position), delayed);
  } else {
    const auto first = static_cast<SampleCount>(std::floor(position)) - taps_before - 1;
    sent.read(first, source_.view());
    for (int i = 0; i < length; i += steady_samples_) {
      const int count = std::min(steady_samples_, length - i);
      const double drift = (i + count / 2.0) * (ends_.clock_ratio - 1);
      const auto steps = static_cast<int>(std::lround((position - first - taps_before + i + drift) * phases));
      for (int antenna = 0; antenna < delayed.channels(); ++antenna) {
        filter(delay_taps(steps % phases), source_[antenna].subspan(steps / phases, count + tap_count - 1),
               delayed[antenna].subspan(i, count));
      }
    }
  }
  couple(ray, delayed, at, received);
}

void Path::add_carrier(float amplitude, SampleCount at, SignalView received) {
  for (Ray& ray : rays_) {
    for (int done = 0; done < received.length(); done += block_length) {
      const std::span<Sample> carrier = delayed_[0].first(std::min(block_length, received.length() - done));
      std::ranges::fill(carrier, Sample{amplitude});
      couple(ray, SignalView(carrier), at + done, received.slice(done, static_cast<int>(carrier.size())));
    }
  }
}

void Path::add_response(SampleCount at, double first_hz, double step_hz, SignalView response) {
  for (Ray& ray : rays_) {
    const double rad_per_hz = 2 * pi * (ray.offset - ends_.clock_offset) / ends_.sample_rate_hz;
    const std::complex<double> step = std::polar(1.0, rad_per_hz * step_hz);
    std::complex<double> turn = std::polar(1.0, rad_per_hz * first_hz);
    const std::span<const Sample> matrix = matrix_of(ray, at);
    for (int done = 0; done < response.length(); done += block_length) {
      const std::span<Sample> turns = delayed_[0].first(std::min(block_length, response.length() - done));
      for (Sample& value : turns) value = Sample(std::exchange(turn, turn * step));
      for (int entry = 0; entry < response.channels(); ++entry) {
        add_scaled(ray.gain * matrix[entry], turns, response[entry].subspan(done, turns.size()));
      }
    }
  }
}

std::span<const Sample> Path::matrix_of(Ray& ray, SampleCount at) {
  if (!ray.fading) return matrix_;
  ray.fading->gains(static_cast<double>(at) / ends_.sample_rate_hz, faded_);
  return faded_;
}

// Turns `sent` in place by the carrier offset.
void Path::couple(Ray& ray, SignalView sent, SampleCount at, SignalView received) {
  Sample gain = course_ ? ray.gain * course_gain_ : ray.gain;
  if (!rotation_.empty()) {
    gain *= phasor(0, 2 * pi * std::fmod(at * (ends_.carrier_offset_hz / ends_.sample_rate_hz), 1));
    for (int antenna = 0; antenna < sent.channels(); ++antenna) multiply(rotation_, sent[antenna]);
  }
  for (int done = 0; done < received.length(); done += fading_samples_) {
    const int count = std::min(fading_samples_, received.length() - done);
    const std::span<const Sample> matrix = matrix_of(ray, at + done + count / 2);
    for (int row = 0; row < received.channels(); ++row) {
      for (int column = 0; column < sent.channels(); ++column) {
        add_scaled(gain * matrix[row * ends_.transmit_antennas + column], sent[column].subspan(done, count),
                   received[row].subspan(done, count));
      }
    }
  }
}

}  // namespace lte_relay::channel
