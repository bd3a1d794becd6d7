# Hartley (1995) published no correction values, so these rules learn theirs from the base model's earlier errors.
# Network events are particular to each utility: add them in a file of your own with `include_defaults: true`.
version: 1

rules:
  - name: public holiday
    category: calendar
    priority: 10
    when: {holiday: true, weekdays: [mon, tue, wed, thu, fri]}
    then: {add: learned}
    otherwise: {replace: sunday}

  - name: Good Friday
    category: calendar
    priority: 20
    when: {days_after_easter: [-2]}
    then: {add: learned}

  - name: Easter Saturday
    category: calendar
    priority: 20
    when: {days_after_easter: [-1]}
    then: {add: learned}

  - name: Easter Sunday
    category: calendar
    priority: 20
    when: {days_after_easter: [0]}
    then: {add: learned}

  - name: Easter Monday
    category: calendar
    priority: 20
    when: {days_after_easter: [1]}
    then: {add: learned}

  - name: holiday weekend
    category: calendar
    priority: 30
    when: {weekdays: [sat, sun], days_after_holiday: [-2, -1, 0, 1, 2]}
    then: {add: learned}

  - name: Christmas and New Year
    category: calendar
    priority: 40
    when: {dates: [12-24..01-02], holiday: false, weekdays: [mon, tue, wed, thu, fri]}
    then: {add: learned}

  # A model that copies last week also copies last week's holiday.
  - name: week after a holiday
    category: calendar
    priority: 50
    when: {days_after_holiday: [7], holiday: false, weekdays: [mon, tue, wed, thu, fri]}
    then: {add: learned}

  - name: heavy rain after a dry spell
    category: weather
    priority: 10
    when: {rain: {min: 5}, dry_days: {min: 7}}
    hours: 17:00..22:00
    then: {add: learned}

  - name: first hot weekend
    category: weather
    priority: 20
    when: {weekdays: [sat, sun], day_type: {min: 3}, unseen_day_type: true}
    then: {add: weekday-uplift}

  - name: hot holiday
    category: weather
    priority: 30
    when: {holiday: true, weekdays: [mon, tue, wed, thu, fri], day_type: {min: 3}}
    then: {add: learned}
