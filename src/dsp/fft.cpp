#include "dsp/fft.hpp"

#include <fftw3.h>

#include <cassert>

#include "core/containers.hpp"
#include "dsp/fft_plan.hpp"

namespace lte_relay::dsp {
namespace {

// Plans that were measured once beat FFTW's guesses by 10 to 40%. Where it has other codelets, it refuses them and
// guesses.
constexpr const char* measured_plans =
#include "dsp/fft_plans.inc"
    ;

// Below these, FFTW is as fast as our kernel.
constexpr int least_own_size = 288;
constexpr int least_own_lanes = 8;

fftwf_complex* for_fftw(const Sample* samples) {
  return reinterpret_cast<fftwf_complex*>(const_cast<Sample*>(samples));
}

bool is_aligned(const Sample* samples) { return fftwf_alignment_of(*for_fftw(samples)) == 0; }

}  // namespace

std::mutex& planner_mutex() {
  static std::mutex mutex;
  return mutex;
}

class Fft::Fftw {
 public:
  // FFTW_ESTIMATE times nothing, and picks the same plan in every run, so results repeat bit for bit.
  Fftw(int size, Direction direction) {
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

  void transform(const Sample* input, Sample* output) const {
    const Plan& plan = is_aligned(input) && is_aligned(output) ? aligned_ : unaligned_;
    fftwf_execute_dft(plan.get(), for_fftw(input), for_fftw(output));
  }

 private:
  struct PlanDeleter {
    void operator()(fftwf_plan plan) const {
      const std::scoped_lock lock(planner_mutex());
      fftwf_destroy_plan(plan);
    }
  };
  using Plan = std::unique_ptr<fftwf_plan_s, PlanDeleter>;

  Plan aligned_;
  Plan unaligned_;
};

Fft::Fft(int size, Direction direction) : size_(size) {
  assert(size > 0);
  const FftKernel kernel = fft_kernel(size);
  if (kernel.lanes >= least_own_lanes && size >= least_own_size && FftPlan::can_do(size, kernel)) {
    own_ = std::make_unique<FftPlan>(size, kernel, FftPlan::Options{.inverse = direction == Direction::inverse});
  } else {
    fftw_ = std::make_unique<Fftw>(size, direction);
  }
}
Fft::Fft(Fft&&) noexcept = default;
Fft& Fft::operator=(Fft&&) noexcept = default;
Fft::~Fft() = default;

void Fft::transform(std::span<const Sample> input, std::span<Sample> output) const {
  assert(std::ssize(input) >= size_ && std::ssize(output) >= size_ && input.data() != output.data());
  if (own_) return own_->run({.input = input.data(), .output = output.data()});
  fftw_->transform(input.data(), output.data());
}

}  // namespace lte_relay::dsp
