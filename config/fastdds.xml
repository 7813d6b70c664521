<?xml version="1.0" encoding="UTF-8"?>
<!-- Two parts of Fast DDS now and then fail when many nodes start at once. The graph needs neither. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="attitude_control" is_default_profile="true">
    <rtps>
      <!-- Listen on UDP alone. A starting process can delete another's shared-memory port, and leave it deaf. -->
      <defaultUnicastLocatorList>
        <locator><udpv4/></locator>
      </defaultUnicastLocatorList>
      <!-- The look-up of peers' types can crash a node. ROS matches by type name. -->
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
