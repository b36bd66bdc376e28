// The public library for Python, as it is: JSON stays text, and an array is its shape and its bytes. So this file needs
// no NumPy, and suits any version of it. lte_relay/__init__.py makes dictionaries and arrays of them.
#include <pybind11/functional.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>

#include "lte_relay/lte_relay.hpp"

namespace lte_relay {
namespace {

namespace py = pybind11;

template <typename T>
py::tuple to_python(const Array<T>& array) {
  const auto* bytes = reinterpret_cast<const char*>(array.values.data());
  return py::make_tuple(array.shape, py::bytearray(bytes, array.values.size() * sizeof(T)));
}

ComplexArray from_python(const py::buffer& buffer) {
  const py::buffer_info info = buffer.request();
  if (info.format != "Zf" || PyBuffer_IsContiguous(info.view(), 'C') == 0) {
    throw py::type_error("a contiguous array of complex64 is needed");
  }
  const auto* first = static_cast<const std::complex<float>*>(info.ptr);
  return {{info.shape.begin(), info.shape.end()}, {first, first + info.size}};
}

// Taking the interpreter's lock may mean waiting for another thread, so it is done seldom.
Poll checking_signals(const py::object& poll) {
  using Clock = std::chrono::steady_clock;
  return [&poll, last = Clock::now()]() mutable {
    if (Clock::now() - last < std::chrono::milliseconds(50)) return;
    const py::gil_scoped_acquire lock;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    if (!poll.is_none()) poll();
    last = Clock::now();
  };
}

DecodeOptions decode_options(const std::optional<Configuration>& configuration, double offset_hz,
                             const EventHandler& handler, const py::object& arrays_handler, const py::object& estimator,
                             const py::object& poll) {
  DecodeOptions options{configuration, offset_hz, handler, {}, {}, checking_signals(poll)};
  if (!arrays_handler.is_none()) {
    options.arrays_handler = [&](const PdschArrays& arrays) {
      const py::gil_scoped_acquire lock;
      arrays_handler(to_python(arrays.grid), to_python(arrays.channel), to_python(arrays.symbols),
                     to_python(arrays.soft_bits));
    };
  }
  if (!estimator.is_none()) {
    options.estimator = [&](ChannelEstimation& estimation) {
      const py::gil_scoped_acquire lock;
      const py::object own =
          estimator(estimation.sfn, estimation.subframe, estimation.reference, to_python(estimation.grid),
                    to_python(estimation.pilots), to_python(estimation.channel), estimation.noise_power);
      if (own.is_none()) return false;
      const auto [channel, noise_power] = own.cast<std::pair<py::buffer, std::vector<float>>>();
      estimation.channel = from_python(channel);
      estimation.noise_power = noise_power;
      return true;
    };
  }
  return options;
}

void decode_any(const py::object& recording, double sample_rate_hz, const std::optional<Configuration>& configuration,
                double offset_hz, const EventHandler& handler, const py::object& arrays_handler,
                const py::object& estimator, const py::object& poll) {
  const DecodeOptions options = decode_options(configuration, offset_hz, handler, arrays_handler, estimator, poll);
  if (py::isinstance<py::bytes>(recording)) {
    const auto path = recording.cast<std::string>();
    const py::gil_scoped_release unlocked;
    return decode_file(path, options);
  }
  const Waveform waveform{from_python(recording), sample_rate_hz};
  const py::gil_scoped_release unlocked;
  decode_waveform(waveform, options);
}

py::tuple generate_waveform(const Configuration& configuration, GenerateOptions options, const EventHandler& handler) {
  const py::object no_poll = py::none();
  options.handler = handler;
  options.poll = checking_signals(no_poll);
  const Waveform waveform = [&] {
    const py::gil_scoped_release unlocked;
    return generate(configuration, options);
  }();
  return py::make_tuple(to_python(waveform.samples), waveform.sample_rate_hz);
}

std::string simulate_network(const Configuration& configuration, double duration_s, std::uint64_t seed,
                             const EventHandler& handler, const py::object& priority) {
  const py::object no_poll = py::none();
  SimulationOptions options{duration_s, seed, handler, {}, checking_signals(no_poll)};
  if (!priority.is_none()) {
    options.priority = [&](const SchedulingCandidate& one) {
      const py::gil_scoped_acquire lock;
      return priority(one.cell, one.user, one.sfn, one.subframe, one.uplink, one.backlog_bytes, one.efficiency,
                      one.average_bytes, one.waited_subframes)
          .cast<double>();
    };
  }
  const py::gil_scoped_release unlocked;
  return simulate(configuration, options);
}

// A message may quote a file's name, which need not be UTF-8.
template <typename Error>
void add_error(py::module_& module, const char* name, PyObject* base, const char* doc) {
  static PyObject* const type =
      PyErr_NewExceptionWithDoc((std::string("lte_relay.") + name).c_str(), doc, base, nullptr);
  module.attr(name) = py::handle(type);
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const Error& error) {
      PyErr_Format(type, "%s", error.what());
    }
  });
}

void define(py::module_& module) {
  add_error<InputError>(module, "InputError", PyExc_ValueError, "A mistake in the settings, the arguments or a file.");
  add_error<JobError>(module, "JobError", PyExc_RuntimeError, "The job could not be done, as when there is no cell.");
  py::class_<Configuration>(module, "Configuration")
      .def(py::init())
      .def_static("from_file", &Configuration::from_file)
      .def_static("from_yaml", &Configuration::from_yaml)
      .def("set", [](Configuration& self, std::string_view key, std::string_view value) { self.set(key, value); });
  py::class_<GenerateOptions>(module, "GenerateOptions")
      .def(py::init([](std::string link, int relay, int frames, int first_sfn, std::string schedule_file,
                       std::string schedule_yaml, std::string point, std::string channel, std::optional<int> antennas,
                       std::optional<double> snr_db, std::optional<double> cfo_hz, std::optional<double> sample_rate_hz,
                       double gain_db, bool filter, std::uint64_t seed) {
        return GenerateOptions{std::move(link),
                               relay,
                               frames,
                               first_sfn,
                               std::move(schedule_file),
                               std::move(schedule_yaml),
                               std::move(point),
                               std::move(channel),
                               antennas,
                               snr_db,
                               cfo_hz,
                               sample_rate_hz,
                               gain_db,
                               filter,
                               seed};
      }));
  module.def("plan", &plan, py::call_guard<py::gil_scoped_release>());
  module.def("decode", &decode_any);
  module.def("generate", &generate_waveform);
  module.def("simulate", &simulate_network);
}

}  // namespace
}  // namespace lte_relay

PYBIND11_MODULE(_core, module) { lte_relay::define(module); }
