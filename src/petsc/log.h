// The events and stages of -log_view.
#pragma once

#include <petscsys.h>

namespace thermosl {

/// Times its scope as an event of -log_view. The name must be in the list in log.cc.
class Event {
 public:
  explicit Event(const char* name);
  ~Event();
  Event(const Event&) = delete;
  Event& operator=(const Event&) = delete;

 private:
  PetscLogEvent event_;
};

/// Times its scope as a stage of -log_view, and adds the time to `seconds`.
class Stage {
 public:
  Stage(const char* name, double& seconds);
  ~Stage();
  Stage(const Stage&) = delete;
  Stage& operator=(const Stage&) = delete;

 private:
  double& seconds_;
  double start_;
};

}  // namespace thermosl
