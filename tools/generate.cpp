// lte-relay generate: a test signal with known contents.
#include <spdlog/spdlog.h>

#include <cmath>
#include <filesystem>
#include <fstream>

#include "app/report/files.hpp"
#include "app/report/json_events.hpp"
#include "app/runtime/interrupt.hpp"
#include "core/errors.hpp"
#include "lab/generate/generator.hpp"
#include "radio/sigmf/sigmf.hpp"
#include "tools/commands.hpp"
#include "tools/recording_options.hpp"

namespace lte_relay::tools {
namespace {

namespace fs = std::filesystem;

constexpr int sfn_count = 1024;
constexpr int frames_per_period = 4;  // Of the PBCH, and of the Un subframes in FDD.

GenerateOptions options_of(const Arguments& arguments) {
  GenerateOptions options;
  options.link = arguments.text("--link").value_or(options.link);
  options.relay = arguments.integer("--relay", 0, 1000).value_or(options.relay);
  options.frames = arguments.integer("--frames", 1, generating::most_frames).value_or(options.frames);
  options.first_sfn = arguments.integer("--first-sfn", 0, sfn_count - 1).value_or(options.first_sfn);
  options.schedule_file = arguments.text("--schedule").value_or("");
  options.point = arguments.text("--point").value_or("");
  options.channel = arguments.text("--channel").value_or("");
  options.antennas = arguments.integer("--antennas", 1, max_antennas);
  options.snr_db = arguments.text("--snr") == "none" ? HUGE_VAL : arguments.number("--snr", -50, 150);
  options.cfo_hz = arguments.number("--cfo", -250e6, 250e6);
  options.sample_rate_hz = arguments.number("--rate", 1e3, 500e6);
  options.gain_db = arguments.number("--gain", -100, 40).value_or(options.gain_db);
  options.filter = !arguments.has("--no-filter");
  options.seed = arguments.integer("--seed", 0, std::numeric_limits<std::int64_t>::max()).value_or(options.seed);
  return options;
}

radio::SampleFormat format_of(const Arguments& arguments, const std::string& path) {
  for (const char* ending : {".sigmf-data", ".sigmf", ".wav", ".yaml", ".yml"}) {
    if (!path.ends_with(ending)) continue;
    throw InputError(fmt::format("{}: name a .sigmf-meta file to write, or for raw samples one such as .sc16", path));
  }
  return sample_format_of(arguments).value_or(path.ends_with(radio::meta_suffix) ? radio::SampleFormat::cf32_le
                                                                                 : radio::SampleFormat::ci16_le);
}

// Not even --overwrite gives up an input.
void check_outputs(const Arguments& arguments) {
  const std::string path = *arguments.output("FILE");
  const std::string events = arguments.output("--events").value_or("");
  arguments.check_apart({"FILE", "--events", "--schedule"});
  if (path.ends_with(radio::meta_suffix) && !events.empty() &&
      fs::weakly_canonical(fs::absolute(events)) == fs::weakly_canonical(fs::absolute(radio::data_path_of(path)))) {
    throw InputError(fmt::format("--events: {} is for the samples; choose another name", events));
  }
}

/// SigMF, or the bare samples.
class SampleFile {
 public:
  SampleFile(const std::string& path, const radio::RecordingInfo& info) : path_(path), info_(info) {
    if (path.ends_with(radio::meta_suffix)) {
      sigmf_.emplace(path, info);
    } else {
      raw_.open(path, std::ios::binary);
    }
  }

  void append(ConstSignalView samples) {
    const bool saturates = !name_of(info_.format).starts_with("cf");
    for (int channel = 0; saturates && channel < samples.channels(); ++channel) {
      clipped_ += std::ranges::count_if(samples[channel],
                                        [](Sample x) { return std::abs(x.real()) > 1 || std::abs(x.imag()) > 1; });
    }
    if (sigmf_) return sigmf_->write(sigmf_->length(), samples);
    bytes_.resize(static_cast<std::size_t>(samples.length()) * info_.frame_bytes());
    radio::encode_samples(info_.format, info_.channels, samples, bytes_);
    if (!raw_.write(bytes_.data(), std::ssize(bytes_)).flush()) throw JobError(fmt::format("cannot write {}", path_));
  }

  [[nodiscard]] std::int64_t clipped() const { return clipped_; }

 private:
  std::string path_;
  radio::RecordingInfo info_;
  std::optional<radio::SigmfWriter> sigmf_;
  std::ofstream raw_;
  std::vector<char> bytes_;
  std::int64_t clipped_ = 0;
};

void tell_of_loop(int frames) {
  if (frames % frames_per_period != 0) {
    spdlog::warn("a loop needs a multiple of 4 frames, and keeps its SFN only with 1024; these {} are for playing once",
                 frames);
  } else if (frames % sfn_count != 0) {
    spdlog::info("it loops without a seam, but its SFN starts again after {} frames; only 1024 keep the count", frames);
  }
}

// With one name given, that is the file to write.
Arguments in_their_places(const Arguments& given) {
  if (given.has("FILE")) return given;
  std::map<std::string, std::vector<std::string>> values;
  for (const Option& option : generate_command().options) {
    if (given.has(option.name)) values[option.name == "CONFIG" ? "FILE" : option.name] = given.all(option.name);
  }
  if (!values.contains("FILE")) throw InputError("name the file to write; see lte-relay generate --help");
  return Arguments(std::move(values));
}

void generate(const Arguments& given) {
  const Arguments arguments = in_their_places(given);
  const std::string path = *arguments.text("FILE");
  const radio::SampleFormat format = format_of(arguments, path);
  check_outputs(arguments);
  if (arguments.has("--point") && (arguments.has("CONFIG") || arguments.has("--set"))) {
    spdlog::warn("a conformance point has its own cell, so the configuration is not used");
  }
  const runtime::Interrupt interrupt(runtime::Interrupt::Job::computation);
  GenerateOptions options = options_of(arguments);
  options.poll = [&] { interrupt.throw_if_stopped(); };
  generating::Generator generator(arguments.configuration(), options);
  for (const std::string& warning : generator.rehearse()) spdlog::warn("{}", warning);

  SampleFile file(
      path,
      {generator.sample_rate_hz(), generator.channels(), {}, "lte-relay generate: " + generator.description(), format});
  std::ofstream events;
  if (arguments.has("--events")) events.open(*arguments.text("--events"));
  generator.run(arguments.has("--events") ? report::json_lines(events) : EventSink(),
                [&](ConstSignalView samples) { file.append(samples); });
  if (arguments.has("--events") && !events.flush()) throw JobError("cannot write the events");

  spdlog::info("wrote {}: {}; {} frames as {} channel(s) of {} at {:g} Msps", path, generator.description(),
               options.frames, generator.channels(), name_of(format), generator.sample_rate_hz() / 1e6);
  tell_of_loop(options.frames);
  if (file.clipped() > 0) spdlog::warn("{} samples are clipped; lower --gain", file.clipped());
  if (const std::vector<std::string> sets = generator.decode_options(); !sets.empty()) {
    spdlog::info("decode reads it with --set {}", fmt::join(sets, " --set "));
  }
}

}  // namespace

Command generate_command() {
  return {"generate",
          "Write a test signal with known contents, in whole frames that loop",
          {{"CONFIG", "", "The YAML file of the cell and the Un link. It may be left out, as for sim"},
           {"FILE", "", "The .sigmf-meta file to write; any other name gets raw samples"},
           set_option(),
           {"--link", "LINK", "Which signal to make: donor-downlink (the default), relay-downlink or relay-uplink"},
           {"--relay", "N", "Which of the file's relays, counted from 0"},
           {"--frames", "N",
            "How many frames to write (default 4). A loop needs a multiple of 4, and keeps its SFN only with 1024"},
           {"--first-sfn", "N", "The number of the first frame; 0 by default"},
           {"--schedule", "FILE", "What to send in each subframe, as YAML; by default a new block in each"},
           {"--point", "NAME", "Make the signal of a conformance point, such as R1, with its channel and noise"},
           {"--events", "FILE", "Write what the signal holds, as decode prints it"},
           {"--channel", "NAME",
            "The radio channel: none, static, or a fading model such as epa5. By default each port is written as it is "
            "sent"},
           {"--antennas", "N", "How many antennas hear that channel; by default as many as send"},
           {"--snr", "DB", "Add noise this far below a CRS resource element; none removes the noise of a --point"},
           {"--cfo", "HZ", "Put the carrier this far above the centre"},
           {"--rate", "HZ", "The sample rate; by default the cell's standard one"},
           {"--format", "TYPE", "The format of the samples; by default cf32 in SigMF, and sc16 in a raw file"},
           {"--gain", "DB", "The level against that of a node, whose full band has -20 dBFS"},
           {"--no-filter", "", "Leave out the transmit filter, for the standard's exact symbols"},
           {"--seed", "N", "The seed of the default payload, the filler, the fading and the noise (default 1)"},
           overwrite_option()},
          generate};
}

}  // namespace lte_relay::tools
