#include "dsp/fft.hpp"

#include <fftw3.h>

#include <cassert>

#include "core/containers.hpp"

namespace lte_relay::dsp {
namespace {

// Plans that were measured once beat FFTW's guesses by 10 to 40%. Where it has other codelets, it refuses them and
// guesses.
constexpr const char* measured_plans =
#include "dsp/fft_plans.inc"
    ;

fftwf_complex* for_fftw(const Sample* samples) {
  return reinterpret_cast<fftwf_complex*>(const_cast<Sample*>(samples));
}

bool is_aligned(const Sample* samples) { return fftwf_alignment_of(*for_fftw(samples)) == 0; }

}  // namespace

std::mutex& planner_mutex() {
  static std::mutex mutex;
  return mutex;
}

void Fft::PlanDeleter::operator()(fftwf_plan_s* plan) const {
  const std::scoped_lock lock(planner_mutex());
  fftwf_destroy_plan(plan);
}

// FFTW_ESTIMATE times nothing, and picks the same plan in every run, so results repeat bit for bit.
Fft::Fft(int size, Direction direction) : size_(size) {
  assert(size > 0);
  const AlignedVector<Sample> input(size);
  const AlignedVector<Sample> output(size);
  const auto plan = [&](unsigned flags) {
    const std::scoped_lock lock(planner_mutex());
    [[maybe_unused]] static const int imported = fftwf_import_wisdom_from_string(measured_plans);
    return fftwf_plan_dft_1d(size, for_fftw(input.data()), for_fftw(output.data()),
                             direction == Direction::forward ? FFTW_FORWARD : FFTW_BACKWARD,
                             FFTW_ESTIMATE | FFTW_PRESERVE_INPUT | flags);
  };
  aligned_.reset(plan(0));
  unaligned_.reset(plan(FFTW_UNALIGNED));
}

void Fft::transform(std::span<const Sample> input, std::span<Sample> output) const {
  assert(std::ssize(input) >= size_ && std::ssize(output) >= size_ && input.data() != output.data());
  const Plan& plan = is_aligned(input.data()) && is_aligned(output.data()) ? aligned_ : unaligned_;
  fftwf_execute_dft(plan.get(), for_fftw(input.data()), for_fftw(output.data()));
}

}  // namespace lte_relay::dsp
