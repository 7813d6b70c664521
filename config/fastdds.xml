<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS 3.2 holds back a peer's endpoint while it asks for that endpoint's type. When many nodes start at once,
     this now and then loses the endpoint for good, or crashes the process. ROS matches by type name, and needs no
     such look-up. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="attitude_control" is_default_profile="true">
    <rtps>
      <propertiesPolicy>
        <properties>
          <property>
            <name>fastdds.type_propagation</name>
            <value>disabled</value>
          </property>
        </properties>
      </propertiesPolicy>
    </rtps>
  </participant>
</profiles>
